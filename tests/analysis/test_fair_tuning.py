"""The best PLL of a comparison is a fair opponent: trying tunings by hand finds no better one."""

import itertools

import numpy as np
import pytest

from etabus.analysis import Setup, compare, simulate_case
from etabus.signals import Chain


def test_no_tuning_on_a_grid_beats_the_best_pll(tmp_path):
    (tmp_path / "short.toml").write_text(
        'grid = "wscc9"\nduration_s = 1.5\nevent = [{ kind = "scale_load", at_s = 0.702, bus = 5, factor = 0 }]\n'
    )
    case = simulate_case(tmp_path / "short.toml", Chain(noise=1e-4), at=4, rate=240)
    t = case.record.t
    counted = (t >= 0.5) & ~((t >= 0.702) & (t < 0.702 + 1 / 240))

    def rms_mhz(**tuning):
        error = Setup(method="srf-pll", **tuning).run(case).omega - case.truth.eta.imag
        return 1e3 / (2 * np.pi) * np.sqrt(np.mean(error[counted] ** 2))

    scored = {entry.name: entry.figures["rms_error_mhz"] for entry in compare(case).entries}
    assert scored["usual-srf-pll"] == pytest.approx(rms_mhz(bandwidth_hz=10, damping=0.707), rel=1e-3)
    grid = itertools.product((0.25, 0.5, 1, 2, 4, 8, 12), (0.3, 0.5, 0.707, 1, 1.5))
    assert scored["best-srf-pll"] <= min(rms_mhz(bandwidth_hz=hz, damping=zeta) for hz, zeta in grid)
