"""Options that several commands share."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

RATE = 240.0
NOISE = 1e-4  # of a comparison: without noise, the fastest tuning of any estimator would win
SAMPLE_NOISE = 1e-3  # the same on waveforms, where the filter takes most of it out


def option(name: str, metavar: str, text: str, *aliases: str) -> Any:  # noqa: ANN401 (typer's own type)
    return typer.Option(name, *aliases, metavar=metavar, help=text)


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Folder = Annotated[Path, option("--output", "DIR", "The folder to write to.", "-o")]
Records = Annotated[
    list[Path],
    typer.Argument(
        metavar="RECORD...",
        help="CSV, COMTRADE, a MAT-file, or a capture of C37.118 or sampled values. Several are joined.",
    ),
]
Shift = Annotated[
    list[str] | None,
    option("--shift", "STEM=S", "Add seconds to the clock of a record after the first; repeat it for more."),
]

Method = Annotated[
    str,
    option(
        "--method",
        "NAME",
        "eta, local (eta without the neighbors), srf-pll or lag-pll; on waveforms also ddsrf-pll, reference, "
        "zero-crossing or ipdft. Or your own .c or .py file.",
    ),
]
PmuClass = Annotated[
    str | None,
    option(
        "--class", "P|M", "For waveforms: the fast P-class filter, which is the default, or the narrow M-class one."
    ),
]
Exponents = Annotated[
    bool, typer.Option("--exponents", help="Add the load's gamma_p and gamma_q, once the voltage has moved.")
]
Numeric = Annotated[str, option("--numeric", "NAME", "float or fixed.")]
ShowProgress = Annotated[
    bool | None,
    typer.Option(
        "--progress/--no-progress", help="Show a progress bar. By default, on a terminal only.", show_default=False
    ),
]
Bandwidth = Annotated[
    float | None, option("--bandwidth", "HZ", "A PLL's natural frequency. Usually 10, and less at slow rates.")
]
Damping = Annotated[float | None, option("--damping", "ZETA", "A PLL's damping ratio. Usually 0.707.")]

BusFile = Annotated[Path | None, option("--bus", "FILE", "The bus file. Without it, the local voltage is used alone.")]
Voltage = Annotated[
    str | None, option("--voltage", "NAME", "With no bus file: one channel, or three phases joined by commas.")
]
Nominal = Annotated[float | None, option("--nominal", "HZ", "With no bus file: the nominal frequency.")]

At = Annotated[int | None, option("--at", "BUS", "The bus to measure at, if not the scenario's default.")]
Rate = Annotated[float, option("--rate", "N", "Rows a second, from 10 to 10,000.")]
Noise = Annotated[
    float, option("--noise", "PU", "The standard deviation of each part of each phasor, or of each sample.")
]
UsualNoise = Annotated[
    float | None,
    option(
        "--noise",
        "PU",
        "The standard deviation of each part of each phasor, by default 1e-4; or of each sample, by default 1e-3.",
    ),
]
Seed = Annotated[int, option("--seed", "N", "Fixes every random draw.")]


def is_given(context: typer.Context, name: str) -> bool:
    origin = context.get_parameter_source(name)
    return origin is not None and origin.name == "COMMANDLINE"


def refuse(context: typer.Context, names: Iterable[str], reason: str) -> None:
    """An option that would have no effect is an error, even at its default value."""
    from etabus.common import InputError

    for name in names:
        if is_given(context, name):
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def shifts(texts: Iterable[str] | None) -> dict[str, float]:
    from etabus.common import InputError

    found = {}
    for text in texts or ():
        stem, _, seconds = text.rpartition("=")
        try:
            found[stem] = float(seconds)
        except ValueError:
            raise InputError(f"--shift takes a record's stem and seconds, such as east=-0.004, not '{text}'") from None
    return found
