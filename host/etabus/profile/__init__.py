"""What an estimator costs, and how late its answer is. See docs/profile.md."""

from ._baseline import Baseline
from ._bench import Bench
from ._cost import UNITS, Cost
from ._latency import SIZES_HZ, RoundTrip
from ._profile import Entry, Profile, described, profile

__all__ = [
    "SIZES_HZ",
    "UNITS",
    "Baseline",
    "Bench",
    "Cost",
    "Entry",
    "Profile",
    "RoundTrip",
    "described",
    "profile",
]
