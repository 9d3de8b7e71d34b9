"""`etabus demo`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from .. import _groups as groups
from .. import _options as options
from .._terminal import working

if TYPE_CHECKING:
    from etabus.analysis import Comparison

_SCENARIO = "wscc9-fault7"
_VT_LOST_S = (2.0, 4.0)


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
    the estimates, to try the other commands on. vt-lost.html is the same fault with the bus's own VT lost for 2 s,
    and is always run in process.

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
        from .._files import case_files, keeping_rows, save_editable

        link = serial.link()
        case = simulate_case(_SCENARIO, Chain(noise=options.NOISE), rate=options.RATE)
        setup = choice.setup()
        with keeping_rows(output / "estimates.csv"):
            comparison = compare(case, setup, lockstep=True, link=link, progress=advance)
        without_vt = simulate_case(_SCENARIO, Chain(noise=options.NOISE, vt_loss=_VT_LOST_S), rate=options.RATE)
        vt_lost = compare(without_vt, replace(setup, target="native"))
        comparison = replace(comparison, notes=(*comparison.notes, _vt_lost_note(vt_lost)))
        files, kept = save_editable(
            output,
            {
                output / "report.html": render_html(comparison),
                output / "vt-lost.html": render_html(vt_lost),
                output / "frequency.svg": headline_svg(comparison),
                output / "estimates.csv": format_estimates(comparison.entries[0].estimates),
                **case_files(case, output),
            },
        )
    show(replace(comparison, notes=(*comparison.notes, *kept)), files, as_json)


def _vt_lost_note(comparison: Comparison) -> str:
    """What the neighbors buy: the figures of a run in which the local voltage reads zero for a while."""
    entries = {entry.name: entry for entry in comparison.entries}
    eta, local = entries["eta-float"], entries["local"]
    return (
        f"with the VT lost from {_VT_LOST_S[0]:g} to {_VT_LOST_S[1]:g} s (vt-lost.html): "
        f"η trusts {eta.estimates.trusted.mean():.0%} of its rows, with {eta.figures['rms_error_mhz']:.3g} mHz of RMS "
        f"error; with no neighbors, {local.estimates.trusted.mean():.0%} and {local.figures['rms_error_mhz']:.3g} mHz"
    )
