"""Command lines and programs that were written for the release still run, and give what they gave."""

import csv
import json
import pkgutil
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest

from release import COMMANDS, FILES, FOLDER, answer, flags, keys, parameters
from support import ROOT

KEYS, FLAGS, NAMES = (json.loads((FOLDER / f"{name}.json").read_text("utf-8")) for name in ("keys", "flags", "names"))
HELD = {"settling", "jump", "low_voltage", "saturated"}


def columns(path):
    with path.open(encoding="utf-8", newline="") as file:
        return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}


def numbers(cells):
    return np.array([cell or "nan" for cell in cells], float)


def trusted(table):
    return np.array([HELD.isdisjoint(status.split("|")) for status in table["status"]])


def assert_alike(path):
    """A table has the rows and columns that it had. The estimator may improve, so estimates need only be close."""
    old, new = columns(FILES / path), columns(path)
    assert list(new)[: len(old)] == list(old)
    if "rocof_hz_s" in old:
        np.testing.assert_allclose(numbers(new["t"]), numbers(old["t"]), atol=1e-6)
        both = trusted(old) & trusted(new)
        assert both.sum() >= 0.8 * trusted(old).sum() > 0
        assert np.median(np.abs(numbers(new["frequency_hz"]) - numbers(old["frequency_hz"]))[both]) < 0.005
    elif "method" in old:
        assert new["method"] == old["method"]
    else:
        for name, cells in old.items():
            np.testing.assert_allclose(numbers(new[name]), numbers(cells), atol=2e-3, err_msg=f"{path}: {name}")


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: " ".join(line.split()[:2]))
def test_a_command_line(copy, line):
    Path("draft.toml").unlink()  # a draft never replaces a file
    said = answer(line)
    assert set(KEYS[line]) - keys(said) == set()
    for path in map(Path, said["files"]):
        if path.suffix == ".csv":
            assert_alike(path)


def test_every_flag_is_still_taken():
    today = flags()
    assert [(command, flag) for command, old in FLAGS.items() for flag in old if flag not in today[command]] == []


def test_every_promised_name_takes_the_arguments_that_it_took():
    """An argument may be added if it has a default, and one that had none may get one."""
    for name, (old_ordered, old_named) in NAMES.items():
        ordered, named = parameters(pkgutil.resolve_name(name))
        old = {*old_ordered, *old_named}
        today = [each if each in old else each.partition("=")[0] for each in (*ordered, *named)]
        assert old <= set(today), name
        assert today[: len(ordered)][: len(old_ordered)] == old_ordered, name
        assert all(each in old or "=" in each or each[0] == "*" for each in (*ordered, *named)), name


def test_the_python_program(copy, capsys):
    runpy.run_path(str(FOLDER / "program.py"))
    assert "absent.toml" in capsys.readouterr().out
    assert Path("frequency.png").read_bytes().startswith(b"\x89PNG")


def test_the_c_program(tool, tmp_path):
    cc = [tool("cc"), "-std=c99", "-I", ROOT / "c_core/include"]
    subprocess.run([*cc, "-c", *ROOT.glob("c_core/src/*.c")], cwd=tmp_path, check=True)
    for fixed in (0, 1):
        program = tmp_path / f"program{fixed}"
        subprocess.run(
            [*cc, f"-DFIXED={fixed}", FOLDER / "program.c", *tmp_path.glob("*.o"), "-lm", "-o", program], check=True
        )
        said = subprocess.run([program], capture_output=True, text=True, check=True).stdout
        assert said == "200 frames, bus 48.50 Hz, rotor 48.50 Hz, trusted, trips 2, null is error 1\n"
