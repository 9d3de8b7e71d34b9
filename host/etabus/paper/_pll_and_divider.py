"""The exact ω against a PLL and the frequency divider, as the load at bus 5 drops."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from etabus.core import Estimator, usual_bandwidth_hz
from etabus.grid import load_scenario, simulate
from etabus.theory import frequency_divider

from ._claims import MHZ, MUCH, RATE, Claim, Curve, Example, Panel, Table, peak, rms

_BUS = 3
_CASES = {
    "order4": ("wscc9-load5", "4th order"),
    "noise": ("wscc9-noise-load5", "4th order with noise"),
    "order2": ("wscc9-classical-load5", "2nd order"),
    "converter": ("wscc9-converter-load5", "converter at bus 3"),
}
_SETTLE_S = 0.2
_CLOSE_MHZ = 5.0  # a PMU's limit on frequency error in steady state
_NIL_MHZ = 0.1
_SHORT_DELAY_MS = 10.0
_CLEARLY = 2.0  # the factor that "more" is taken to mean


class _Case:
    """ω at the bus by each method, in mHz, and the figures that follow from it."""

    def __init__(self, scenario: str, title: str) -> None:
        run = simulate(load_scenario(scenario), RATE)
        bus, record, truth = run.at(_BUS)
        with Estimator(bus, RATE, method="srf-pll") as estimator:
            self.pll = MHZ * estimator.run(record).omega
        self.title, self.t, self.event = title, run.t, run.events[0]
        self.exact, self.divider = MHZ * truth.eta.imag, MHZ * frequency_divider(run, _BUS).omega

        after, settled = run.stage_rows[1], run.t >= self.event + _SETTLE_S
        v, rocof = record.channels[bus.voltage][after], np.gradient(self.exact, run.t)[settled]
        self.pll_error = rms((self.pll - self.exact)[settled])
        self.pll_spike = peak(self.pll - self.exact)
        self.pll_delay_ms = 1e3 * float((self.exact - self.pll)[settled] @ rocof / (rocof @ rocof))
        self.divider_error = rms((self.divider - self.exact)[after])
        self.jump = abs(float(self.exact[after.start] - self.exact[after.start - 1]))
        self.fastest = peak(np.diff(self.exact[after])) * RATE / 1e3
        self.slope_error = peak(MHZ * np.angle(v[2:] / v[:-2]) * RATE / 2 - self.exact[after][1:-1])

    def panels(self) -> Iterator[Panel]:
        curves = (
            Curve("exact", self.t, self.exact, reference=True),
            Curve("frequency divider", self.t, self.divider),
            Curve("PLL", self.t, self.pll),
        )
        title = self.title[0].upper() + self.title[1:]
        for words, span in ((title, None), ("At the event", (self.event - 0.05, self.event + 0.35))):
            shown = self.exact[self.t <= span[1]] if span else self.exact
            scale = float(shown.min()), float(shown.max())
            yield Panel(title=words, quantity="From nominal, mHz", curves=curves, span=span, scale=scale)


def estimates() -> Example:
    cases = {key: _Case(*each) for key, each in _CASES.items()}
    return Example(
        title="The exact frequency against a PLL and the frequency divider",
        setup=f"{', '.join(scenario for scenario, _ in _CASES.values())}, all at bus {_BUS}. The PLL is the C core's "
        f"SRF-PLL, tuned to {usual_bandwidth_hz(RATE):g} Hz and given perfect phasors {RATE:,g} times a second. Its "
        f"RMS error and delay count from {_SETTLE_S:g} s after the event. A delay below 0 is a lead, which comes "
        "of the PLL giving the speed for its coming step. The divider is given the true rotor speeds.",
        claims=(*_of_the_pll(cases), *_of_the_exact(cases), *_of_the_divider(cases)),
        tables=(
            Table(
                caption="Against the exact ω",
                headings=(
                    "Case",
                    "PLL, RMS, mHz",
                    "PLL, peak, mHz",
                    "PLL, delay, ms",
                    "Divider, RMS, mHz",
                    "Jump of the exact ω, mHz",
                ),
                rows=tuple(
                    (c.title, c.pll_error, c.pll_spike, c.pll_delay_ms, c.divider_error, c.jump) for c in cases.values()
                ),
            ),
        ),
        panels=tuple(panel for case in cases.values() for panel in case.panels()),
    )


def _of_the_pll(cases: dict[str, _Case]) -> Iterator[Claim]:
    yield Claim(
        key="pll-matches",
        text="Away from the event, a PLL follows the exact ω well",
        figure="RMS error, worst case",
        value=max(case.pll_error for case in cases.values()),
        unit="mHz",
        at_most=_CLOSE_MHZ,
    )
    yield Claim(
        key="pll-spikes",
        text="At the event, a PLL shows a false spike",
        figure="Peak error, best case",
        value=min(case.pll_spike for case in cases.values()),
        unit="mHz",
        at_least=MUCH * _CLOSE_MHZ,
    )
    yield Claim(
        key="pll-delay",
        text="A PLL lags by little",
        figure="Size of the delay that best explains its error, worst case",
        value=max(abs(case.pll_delay_ms) for case in cases.values()),
        unit="ms",
        at_most=_SHORT_DELAY_MS,
    )


def _of_the_exact(cases: dict[str, _Case]) -> Iterator[Claim]:
    yield Claim(
        key="noise",
        text="The exact formula stands up to load noise",
        figure="Largest gap between its ω and the slope of the angle",
        value=cases["noise"].slope_error,
        unit="mHz",
        at_most=_NIL_MHZ,
    )
    yield Claim(
        key="order2-smooth",
        text="With 2nd-order machines, ω does not jump at the event",
        figure="Jump",
        value=cases["order2"].jump,
        unit="mHz",
        at_most=_NIL_MHZ,
    )
    yield Claim(
        key="order4-jump",
        text="With 4th-order machines, ω makes a small jump",
        figure="Jump",
        value=cases["order4"].jump,
        unit="mHz",
        at_least=_NIL_MHZ,
        at_most=MUCH * _CLOSE_MHZ,
    )
    yield Claim(
        key="converter-transient",
        text="At a converter's bus, ω has a fast transient",
        figure="Peak ROCOF over that with a 4th-order machine there",
        value=cases["converter"].fastest / cases["order4"].fastest,
        unit="×",
        at_least=_CLEARLY,
    )


def _of_the_divider(cases: dict[str, _Case]) -> Iterator[Claim]:
    yield Claim(
        key="divider-order2",
        text="With 2nd-order machines, the divider is close to the exact ω",
        figure="RMS error",
        value=cases["order2"].divider_error,
        unit="mHz",
        at_most=_CLOSE_MHZ,
    )
    for key, cause in (("order4", "Rotor flux dynamics add"), ("converter", "A converter adds")):
        yield Claim(
            key=f"divider-{key}",
            text=f"{cause} to the divider's error",
            figure="RMS error over that with 2nd-order machines",
            value=cases[key].divider_error / cases["order2"].divider_error,
            unit="×",
            at_least=_CLEARLY,
        )
