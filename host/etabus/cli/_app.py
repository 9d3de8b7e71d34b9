"""The program: its own options, and every command in `_commands`."""

from __future__ import annotations

import importlib
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from . import _commands
from ._groups import with_groups
from ._terminal import say

# Each command is the function of its name in the module of its name.
_JOBS = {
    "Start here": ("demo",),
    "Measure a grid": ("inspect", "estimate", "stream"),
    "Judge an estimator": ("compare", "conform", "stress", "sweep"),
    "Simulate a grid": ("simulate", "loop", "paper"),
    "Put it on a device": ("export", "firmware", "profile"),
}


class _ByJob(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:  # noqa: ANN401 - their types are private to typer
        width = max(map(len, self.commands))
        for job, names in _JOBS.items():
            with formatter.section(job):
                formatter.write_dl([(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names])


# Plain help, because rich's takes as long to import as all the rest.
app = typer.Typer(
    cls=_ByJob,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import PackageNotFoundError, version

        try:
            say(f"etabus {version('etabus')}")
        except PackageNotFoundError:
            say("etabus (run from its source, not installed)")
        raise typer.Exit


@app.callback()
def _etabus(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Estimate the complex frequency η = ρ + jω of a bus from phasors or samples, and compare it with PLLs.

    \b
    Example:
      etabus demo
    """


for _names in _JOBS.values():
    for _name in _names:
        app.command()(with_groups(getattr(importlib.import_module(f"{_commands.__name__}.{_name}"), _name)))
