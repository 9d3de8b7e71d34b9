"""What a release offers, in a form that can be stored. Run as a program it stores that: see released/README.md."""

import contextlib
import enum
import importlib
import inspect
import io
import json
import shlex
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import typer.main

from etabus import load_bus
from etabus.cli import main
from etabus.cli._app import app
from etabus.core import PmuEncoder
from pmu_frames import SECOND, pcap, udp

FOLDER = Path(__file__).resolve().with_name("released")
FILES = FOLDER / "files"
COMMANDS = (FOLDER / "commands.txt").read_text("utf-8").splitlines()
PROFILE = "profile --target native --alone --round-trips 0"
PROMISED = {
    "etabus.analysis": "open_case simulate_case Setup compare check_wiring operations reference_estimates",
    "etabus.conform": "Bench conform judge",
    "etabus.core": "with_decisions PmuEncoder",
    "etabus.grid": "load_scenario simulate Devices",
    "etabus.records": "format_comtrade",
    "etabus.report": "render_html headline_png",
    "etabus.signals": "Chain Waveform",
    "etabus.sweep": "load_sweep run_sweep rank",
    "etabus.theory": "solve_eta FORMS power_rates current_frequency approximations frequency_divider load_exponents",
    "etabus_hil": "connect",
}


def answer(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = main([*shlex.split(line), "--json"])
    assert status == 0, out.getvalue()
    return json.loads(out.getvalue())


def keys(value, path=""):
    """The path of every key in a command's JSON."""
    if isinstance(value, list):
        return {key for each in value for key in keys(each, path)}
    if isinstance(value, dict):
        return {key for name, each in value.items() for key in (path + name, *keys(each, f"{path}{name}."))}
    return set()


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: [flag for each in command.params for flag in (*each.opts, *each.secondary_opts) if flag[0] == "-"]
        for name, command in commands.items()
    }


def parameters(thing):
    """The parameters that may be given by position, and the others, each with its default. An enum has its values."""
    if isinstance(thing, enum.EnumType):
        return [[], [f"{key}={member.value}" for key, member in thing.__members__.items()]]
    try:
        listed = [each.replace(annotation=each.empty) for each in inspect.signature(thing).parameters.values()]
    except (TypeError, ValueError):  # a constant, a property or an exception
        return [[], []]
    return [[str(each) for each in listed if (each.kind is each.KEYWORD_ONLY) == only] for only in (False, True)]


def names():
    """Each promised name and each public member of it, with its parameters."""
    found = {}
    for package in ("etabus", "etabus.testing", *PROMISED):
        module = importlib.import_module(package)
        for name in PROMISED[package].split() if package in PROMISED else module.__all__:
            thing = getattr(module, name)
            found[f"{package}:{name}"] = parameters(thing)
            for key, member in vars(thing).items() if isinstance(thing, type) else ():
                if key[0] != "_" and (isinstance(member, property) or inspect.isfunction(member)):
                    found[f"{package}:{name}.{key}"] = parameters(member)
    return found


def values(thing):
    """A bus or a part of it as plain data, with the defaults that it took."""
    if isinstance(thing, Mapping):
        return {key: values(each) for key, each in thing.items()}
    if isinstance(thing, tuple | list):
        return [values(each) for each in thing]
    if isinstance(thing, str | float | int | None):
        return thing
    return {key: values(getattr(thing, key)) for key in inspect.signature(type(thing)).parameters}


def capture():
    """The frames of a PMU at 49.9 Hz."""
    encoder = PmuEncoder("Hill", 5, 50, 50, ["V"], ["I"], ["CB"])
    turns = np.exp(-2j * np.pi * 0.1 * np.arange(30) / 50)
    data = [encoder.data(SECOND * 50 + k, [63500 * z, 200 * z], 49.9, 0, 0, 0, [True]) for k, z in enumerate(turns)]
    return pcap(map(udp, [encoder.config(SECOND), *data]))


def store(path, table):
    rows = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    path.write_text(f"{{\n{rows}\n}}\n", "utf-8")


if __name__ == "__main__":
    with contextlib.chdir(FILES):
        Path("pmu.pcap").write_bytes(capture())
        store(FOLDER / "keys.json", {line: sorted(keys(answer(line))) for line in COMMANDS})
        store(Path("profile.json"), answer(PROFILE))
        store(FOLDER / "buses.json", {name: values(load_bus(name)) for name in ("substation.toml", "draft.toml")})
    store(FOLDER / "flags.json", flags())
    store(FOLDER / "names.json", names())
