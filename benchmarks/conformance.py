"""Run the PMU's tests and the relay's, and write their results into docs/conformance.md and docs/relay.md."""

from __future__ import annotations

import itertools
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from etabus.analysis import Setup
from etabus.conform import TESTS, Bench, Conformance, conform, conform_relay
from etabus.report.conformance import SHEET_HEADINGS, sheet_rows

_DOCS = Path(__file__).resolve().parent.parent / "docs"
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
    yield _table(("Test", *columns), ([f"`{test}`", *(_margin(c, test) for c in columns.values())] for test in TESTS))
    ours = [f"In class {each}, η {_verdict(columns[f'η, {each}'])}." for each in "PM"]
    yield _paragraph([*ours, "The PLLs were run at 60 Hz, with their usual tuning of 10 Hz and ζ 0.707:"])
    verdicts = ([f"`{s.method}`", *(_verdict([conform(Bench(pmu_class=c), s)]) for c in "PM")] for s in _PLLS)
    yield _table(("Method", "Class P", "Class M"), verdicts)


def relay() -> Iterator[str]:
    results = {f: [conform_relay(Bench(nominal_hz=f), setup) for setup in _ETA] for f in _NOMINALS}
    pll = conform_relay(Bench(nominal_hz=50), _PLLS[0])
    ours, *sheets = sheet_rows(results[50][0])
    headings = ["At 50 Hz", *(f"{title}, {unit}" for title, unit in SHEET_HEADINGS[1:])]
    yield _table(headings, [ours, sheet_rows(pll)[0], *sheets])
    verdicts = [
        f"At {f} Hz, over float and fixed point, η {_verdict(runs, worst=True)}." for f, runs in results.items()
    ]
    yield _paragraph([*verdicts, f"At 50 Hz the SRF-PLL {_verdict([pll])}."])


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


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(cells)} |" for cells in (headings, *rows))
    return "\n".join((head, "|---" * len(headings) + "|", *body))


def _paragraph(sentences: Iterable[str]) -> str:
    return textwrap.fill(" ".join(sentences), 120, break_on_hyphens=False)


def _write(page: str, section: str, parts: Iterable[str]) -> None:
    path, opening, text = _DOCS / page, f"<!-- benchmarks/conformance.py: {section} -->", "\n\n".join(parts)
    before, after = re.split(f"(?s){re.escape(opening)}.*?<!-- end -->", path.read_text("utf-8"))
    path.write_text(f"{before}{opening}\n\n{text}\n\n<!-- end -->{after}", "utf-8")
    print(text, f"wrote {page}", sep="\n\n", end="\n\n")


if __name__ == "__main__":
    _write("relay.md", "relay", relay())
    _write("conformance.md", "pmu", pmu())
