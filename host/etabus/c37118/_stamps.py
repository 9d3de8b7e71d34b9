"""Noticing a stream whose time stamps do not keep to its own rate."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from itertools import pairwise

from ._config import Config
from ._frames import Frame

_MOST_OFF = 0.1  # of the frames; fewer are stray ones, which the estimator bridges
_STEADY_S = 1e-3


def stamp_trouble(config: Config, frames: Sequence[Frame]) -> str | None:
    """What is wrong with these frames' stamps, if so many fall between the stream's instants that little is left."""
    off = sum(config.tick(frame, config.rate) is None for frame in frames)
    if off <= max(_MOST_OFF * len(frames), 2):
        return None
    step_s, start = float(1 / config.rate), frames[0].second
    times = [frame.second - start + frame.fraction / config.time_base for frame in frames]
    offsets = [(time + start % config.rate.denominator) % step_s for time in times]
    if any(frame.fraction > config.time_base for frame in frames):
        how = f"FRACSEC goes past its TIME_BASE of {config.time_base:,}"
    elif max(offsets) - min(offsets) < _STEADY_S:
        how = f"they are {statistics.median(offsets) * 1e3:.1f} ms late"
    else:
        how = f"they run free, {statistics.median(b - a for a, b in pairwise(times)) * 1e3:.5g} ms apart"
    return (
        f"{off / len(frames):.0%} of its time stamps are off the grid of {float(config.rate):g} a second ({how}), "
        f"and those frames are dropped; have the PMU stamp each at a whole multiple of {step_s * 1e3:.5g} ms in UTC"
    )
