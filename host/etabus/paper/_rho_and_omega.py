"""The sizes of ρ and ω, at a generator bus and at a load bus."""

from __future__ import annotations

from etabus.grid import load_scenario, simulate

from ._claims import MUCH, RATE, Claim, Curve, Example, Panel, Table, peak

_CASES = {"load5": "load outage", "fault7": "fault"}
_BUSES = (2, 8)


def ratio() -> Example:
    claims, rows, panels = [], [], []
    for key, case in _CASES.items():
        run = simulate(load_scenario(f"wscc9-{key}"), RATE)
        frames = {"nominal": run.eta, "coi": run.referred_to_coi().eta}
        columns = [run.buses.index(bus) for bus in _BUSES]
        for (frame, eta), words in zip(frames.items(), ("nominal", "the centre of inertia"), strict=True):
            claims.append(
                Claim(
                    key=f"{key}-{frame}",
                    text=f"ω, taken from {words}, is much larger than ρ: {case}",
                    figure="Peak of |ω| over peak of |ρ|, at the bus where that is less",
                    value=min(peak(eta[:, h].imag) / peak(eta[:, h].real) for h in columns),
                    unit="×",
                    at_least=MUCH,
                )
            )
        for bus, h in zip(_BUSES, columns, strict=True):
            rho, omega, local = run.eta[:, h].real, run.eta[:, h].imag, frames["coi"][:, h].imag
            title = f"{case.capitalize()}, bus {bus}"
            rows.append((title, peak(rho), peak(omega), peak(local)))
            curves = Curve("ω from nominal", run.t, omega), Curve("ρ", run.t, rho)
            curves_coi = Curve("ω from the centre of inertia", run.t, local)
            panels.append(Panel(title=title, quantity="1/s and rad/s", curves=(*curves, curves_coi)))
    headings = ("Case", "|ρ|, 1/s", "|ω| from nominal, rad/s", "|ω| from the centre of inertia, rad/s")
    return Example(
        title="ρ beside ω",
        setup="wscc9-load5 and wscc9-fault7, with the exact η where the paper has a PLL's. The paper's simulator turns "
        "its frame with the centre of inertia, and its definition of ω starts from nominal, so both are judged.",
        claims=tuple(claims),
        tables=(Table(caption="Peaks", headings=headings, rows=tuple(rows)),),
        panels=tuple(panels),
    )
