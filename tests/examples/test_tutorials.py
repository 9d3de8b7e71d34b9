"""Each tutorial's commands run as they stand, and print the lines that it shows, in which ... stands for any text."""

import os
import re
import shutil
import subprocess
import sysconfig
import textwrap

import pytest

from support import ROOT

STEP = re.compile(r"```sh\n(.*?)```(?:(?:(?!```).)*```text\n(.*?)```)?", re.DOTALL)
TOOLS = {"record": [], "firmware": ["arm-none-eabi-gcc", "qemu-system-arm", "cmake"], "estimator": ["cc"]}


def tutorial(name):
    return (ROOT / f"docs/tutorial-{name}.md").read_text("utf-8")


@pytest.mark.parametrize("name", TOOLS)
def test_a_tutorial_runs_as_it_stands(name, tool, tmp_path):
    for program in TOOLS[name]:
        tool(program)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = {**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    steps = STEP.findall(tutorial(name))
    assert any(shown for _, shown in steps)
    for commands, shown in steps:
        script = [tool("bash"), "-ec", commands]
        done = subprocess.run(script, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, commands + done.stderr
        for line in shown.splitlines():
            pattern = ".*".join(map(re.escape, line.split("...")))
            assert re.search(f"^{pattern} *$", done.stdout, re.MULTILINE), done.stdout
    for path in re.findall(r"`(out/\S+)`", tutorial(name)):
        assert (tmp_path / path).exists()


def test_the_quoted_step_is_that_of_the_file():
    (quoted,) = re.findall(r"```python\n(.*?)```", tutorial("estimator"), re.DOTALL)
    assert textwrap.indent(quoted, " " * 8) in (ROOT / "examples/angle_step.py").read_text("utf-8")
