"""Run the PMU's tests and the relay's, and write their results into docs/conformance.md and docs/relay.md."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import manual

from etabus.analysis import Setup
from etabus.conform import TESTS, Bench, Conformance, conform, conform_relay
from etabus.report.conformance import SHEET_HEADINGS, sheet_rows

_NOMINALS = (50, 60)
_ETA = (Setup(), Setup(numeric="fixed"))
_PLLS = tuple(Setup(method=method) for method in ("srf-pll", "lag-pll", "ddsrf-pll"))
_NAMED_BELOW = 99  # % of margin


def pmu() -> Iterator[str]:
    columns: dict[str, list[Conformance]] = {}
    for pmu_class in "PM":
        for name, setups in (("η", _ETA), ("Reference", (Setup(method="reference"),))):
            runs = itertools.product(_NOMINALS, setups)
            columns[f"{name}, {pmu_class}"] = [conform(Bench(pmu_class=pmu_class, nominal_hz=f), s) for f, s in runs]
    yield manual.table(
        ("Test", *columns), ([f"`{test}`", *(_margin(c, test) for c in columns.values())] for test in TESTS)
    )
    ours = [f"In class {each}, η {_verdict(columns[f'η, {each}'])}." for each in "PM"]
    yield manual.paragraph(*ours, "The PLLs were run at 60 Hz, with their usual tuning of 10 Hz and ζ 0.707:")
    verdicts = ([f"`{s.method}`", *(_verdict([conform(Bench(pmu_class=c), s)]) for c in "PM")] for s in _PLLS)
    yield manual.table(("Method", "Class P", "Class M"), verdicts)


def relay() -> Iterator[str]:
    results = {f: [conform_relay(Bench(nominal_hz=f), setup) for setup in _ETA] for f in _NOMINALS}
    pll = conform_relay(Bench(nominal_hz=50), _PLLS[0])
    ours, *sheets = sheet_rows(results[50][0])
    headings = ["At 50 Hz", *(f"{title}, {unit}" for title, unit in SHEET_HEADINGS[1:])]
    yield manual.table(headings, [ours, sheet_rows(pll)[0], *sheets])
    verdicts = [
        f"At {f} Hz, over float and fixed point, η {_verdict(runs, worst=True)}." for f, runs in results.items()
    ]
    yield manual.paragraph(*verdicts, f"At 50 Hz the SRF-PLL {_verdict([pll])}.")


def _margin(results: Sequence[Conformance], name: str) -> str:
    checks = (check for result in results for test in result.tests if test.name == name for check in test.checks)
    margins = [(check.margin, check.title) for check in checks if check.margin is not None]
    if not margins:
        return ""
    margin, title = min(margins)
    percent = min(math.floor(100 * margin), _NAMED_BELOW) if math.isfinite(margin) else margin
    return f"{percent}" if percent == _NAMED_BELOW else f"{percent} ({title.removesuffix(' time')})"


def _verdict(results: Sequence[Conformance], *, worst: bool = False) -> str:
    """With `worst`, each failed test comes with its worst figure."""
    failed = []
    for runs in zip(*(result.tests for result in results), strict=True):
        if broken := [check for test in runs for check in test.checks if not check.passed]:
            check = min(broken, key=lambda check: -math.inf if check.margin is None else check.margin)
            failed.append(f"`{runs[0].name}`" + worst * f" ({check.title} {check.value:.0f} {check.unit})")
    return f"fails {', '.join(failed)}" if failed else "passes every test"


if __name__ == "__main__":
    manual.write("relay.md", "results", *relay())
    manual.write("conformance.md", "results", *pmu())
