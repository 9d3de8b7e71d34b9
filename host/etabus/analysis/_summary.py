"""Sums up one run: its trusted rows, its range of frequency and its flags."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from etabus.common import Estimates, Status

from ._relay import longest_blind_s


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The frequency range is that of the trusted rows, None without any. `flags` counts the rows that have each.

    `delay_s` is the usual `t - t_stamp` of a run on samples. `longest_blind_s` is the longest wait for a trusted row
    on a live bus, which is one step if all went well.
    """

    rows: int
    trusted_share: float
    frequency_min_hz: float | None
    frequency_max_hz: float | None
    flags: Mapping[str, int]
    delay_s: float | None = None
    longest_blind_s: float | None = None


def summarize(estimates: Estimates) -> Summary:
    """Count the rows and the flags of a run."""
    trusted = estimates.frequency_hz[estimates.trusted]
    return Summary(
        rows=len(estimates.t),
        trusted_share=len(trusted) / len(estimates.t),
        frequency_min_hz=float(trusted.min()) if len(trusted) else None,
        frequency_max_hz=float(trusted.max()) if len(trusted) else None,
        flags={str(flag): int(np.count_nonzero(estimates.status & int(flag))) for flag in Status},
        delay_s=None if estimates.t_stamp is None else float(np.median(estimates.t - estimates.t_stamp)),
        longest_blind_s=longest_blind_s(estimates),
    )


def last_exponents(estimates: Estimates) -> dict[str, float | None]:
    """γ_p and γ_q as they were last known, by their columns' names. None if never, and empty if they were not run."""
    columns = {key: estimates.extras[key] for key in ("gamma_p", "gamma_q") if key in estimates.extras}
    return {key: next(map(float, gamma[np.isfinite(gamma)][::-1]), None) for key, gamma in columns.items()}
