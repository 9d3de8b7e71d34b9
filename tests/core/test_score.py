"""The outside scorer, run as it stands on the installed command."""

import shlex
import subprocess
import sys

import pytest

from support import shared


@pytest.mark.slow
def test_the_scorer_passes(numeric):
    command = shlex.join([sys.executable, "-m", "etabus"])
    call = [sys.executable, "-B", shared("score.py"), "--command", command, "--numeric", numeric]
    done = subprocess.run(call, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.endswith("problems in 0 records\n")
