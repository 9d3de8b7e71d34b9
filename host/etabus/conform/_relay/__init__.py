"""The tests of a frequency relay, in the manner of IEC 60255-181. See docs/relay.md."""

from ._sheets import DATA_SHEETS
from ._suite import RELAY_TESTS, conform_relay

__all__ = ["DATA_SHEETS", "RELAY_TESTS", "conform_relay"]
