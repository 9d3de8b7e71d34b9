import json

import pytest

from etabus.cli import main
from etabus.profile import _cost, _workload


@pytest.fixture(autouse=True)
def _brief(request, monkeypatch):
    """A short stress, for all but the tests of the stress itself."""
    if "whole" not in request.node.name:
        monkeypatch.setattr(_workload, "_STRESS_FRAMES", 1000)
        monkeypatch.setattr(_workload, "_SAMPLED_STRESS_FRAMES", 300)
        monkeypatch.setattr(_cost, "_BOARD_STRESS_STEPS", 1000)


@pytest.fixture
def profile(capsys, tmp_path, monkeypatch):
    """Runs `etabus profile`, and gives its status, its output (as an object, with --json) and its errors."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(["profile", *line.split()])
        out, err = capsys.readouterr()
        return status, json.loads(out, parse_constant=pytest.fail) if "--json" in line else out, err

    return run
