"""Shows the newest estimate and the state of each PMU in a terminal."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from etabus.common import Status, printable

from ._run import LiveRun

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.text import Text

_COUNTS = ("frames", "missing", "late", "damaged", "reconnects")


def readout(run: LiveRun) -> RenderableType:
    """The newest estimate, and how each PMU fares."""
    from rich import box
    from rich.console import Group
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("PMU", no_wrap=True)
    for name in _COUNTS:
        table.add_column(name.capitalize(), justify="right", no_wrap=True)
    table.add_column("State")
    for pmu in run.summary()["pmus"]:
        name = ", ".join(pmu["stations"][:2]) + ", ..." * (len(pmu["stations"]) > 2) or pmu["address"]
        state = Text(pmu["state"], "green" if pmu["state"] == "streaming" else "red")
        table.add_row(Text(name[:32]), *(f"{pmu[key]:,}" for key in _COUNTS), state)
    return Group(_estimate(run), Text(), table)


def _estimate(run: LiveRun) -> Text:
    from rich.text import Text

    if (batch := run.latest) is None:
        return Text(f"Waiting for {run.bus.voltage}")
    found, status = batch.estimates, Status(int(batch.estimates.status[-1]))
    age_s = time.time() - float(batch.rows[-1].tick / batch.rate)
    trip = printable(found.extras["trip"][-1]) if "trip" in found.extras else ""
    return Text.assemble(
        (f"{found.frequency_hz[-1]:.4f} Hz", "bold" if status.trusted else "dim"),
        f"   ROCOF {found.rocof_hz_s[-1]:+z.3f} Hz/s   ρ {found.rho[-1]:+z.4f} 1/s   ",
        (str(status), "red" if not status.trusted else "yellow" if status else "green"),
        (f"   trip {trip}" if trip else "", "bold red"),
        f"\nt = {found.t[-1]:.2f} s, stamped ",
        f"{abs(age_s) * 1e3:.0f} ms" if abs(age_s) < 1 else f"{abs(age_s):,.0f} s",
        " ago" if age_s >= 0 else " ahead",
    )
