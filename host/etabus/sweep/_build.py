"""What results depend on, besides the sweep file. Results that differ in it are never mixed."""

from __future__ import annotations

import functools
import hashlib
from importlib.metadata import PackageNotFoundError, version

import numpy as np

from etabus.common import Branch, Bus, Record
from etabus.core import METHODS, Estimator
from etabus.grid import Scenario

_RATE, _ROWS = 240.0, 480


@functools.cache
def build() -> str:
    """The release, and what the core makes of a set record: a core is retuned far more often than it is released.

    Fixed point gives the same bits on any machine, which the bytes of the compiled core do not.
    """
    try:
        release = version("etabus")
    except PackageNotFoundError:
        release = "source"
    rows = np.arange(_ROWS)
    v = np.exp(1j * ((rows / _RATE) ** 2 + 0.2 * (rows > 300))).round(6)
    bus = Bus(nominal_hz=60, voltage="V", current="I", branches=(Branch(neighbor="W", x=0.1),), noise=1e-4)
    clean = {"V": v, "W": 0.98 * v, "I": -0.2j * v}
    channels = {
        name: x + 1e-7 * ((rows**3 + 997 * k) % 3001 - 1500) * 1j**k for k, (name, x) in enumerate(clean.items())
    }
    digest = hashlib.sha256()
    for method in METHODS:
        with Estimator(bus, _RATE, method=method, numeric="fixed") as estimator:
            digest.update(estimator.run(Record(t=rows / _RATE, rate=_RATE, channels=channels)).omega.tobytes())
    return f"{release}+{digest.hexdigest()[:8]}"


def stamp(scenario: Scenario) -> str:
    """Stands for the build and the scenario's content. It begins with a letter, lest it be taken for a number."""
    content = build(), scenario.grid, scenario.duration_s, scenario.step_s, scenario.reference, scenario.seed
    digest = hashlib.sha256(repr(content).encode())
    for stage in scenario.stages:
        digest.update(repr((stage.start, stage.jumps)).encode())
        for values in (stage.closed, stage.faults, stage.load_scale, stage.load_added, stage.offline):
            digest.update(values.tobytes())
    return f"s{digest.hexdigest()[:10]}"
