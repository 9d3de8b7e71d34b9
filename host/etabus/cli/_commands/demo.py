"""`etabus demo`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from .. import _groups as groups
from .. import _options as options
from .._terminal import working

_SCENARIO = "wscc9-fault7"


def demo(
    *,
    output: options.Folder = Path("out/demo"),
    choice: groups.Choice,
    serial: groups.Serial,
    progress: options.ShowProgress = None,
    as_json: options.Json = False,
) -> None:
    """Simulate a fault, and compare η with PLLs on it.

    Feeds the C core one frame at a time from the WSCC 9-bus grid. Writes report.html, and beside it the record and
    the estimates, to try the other commands on.

    \b
    Examples:
      etabus demo -o out/demo
      etabus demo --target qemu-m4f
    """
    with working("Simulating, estimating and drawing", progress) as advance:
        from etabus.analysis import compare, simulate_case
        from etabus.records import format_estimates
        from etabus.report import headline_svg, render_html
        from etabus.signals import Chain

        from .._comparison import show
        from .._files import case_files, save_editable
        from .._rescue import keeping_rows

        link = serial.link()
        case = simulate_case(_SCENARIO, Chain(noise=options.NOISE), rate=options.RATE)
        setup = choice.setup()
        with keeping_rows(output / "estimates.csv"):
            comparison = compare(case, setup, lockstep=True, link=link, progress=advance)
        files, kept = save_editable(
            output,
            {
                output / "report.html": render_html(comparison),
                output / "frequency.svg": headline_svg(comparison),
                output / "estimates.csv": format_estimates(comparison.entries[0].estimates),
                **case_files(case, output),
            },
        )
    show(replace(comparison, notes=(*comparison.notes, *kept)), files, as_json)
