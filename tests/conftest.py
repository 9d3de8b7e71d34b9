import runpy
import shutil
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from support import ROOT

# Seeded, so that a failure repeats on every machine.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def tool(pytestconfig):
    """Gives the path of a program. Without it the test is skipped, or with --etabus-strict it fails."""

    def find(name):
        missing = pytest.fail if pytestconfig.getoption("etabus_strict") else pytest.skip
        return shutil.which(name) or missing(f"{name} was not found")

    return find


@pytest.fixture
def benchmark_script(monkeypatch):
    """Loads a file of benchmarks/ as a module, without running its main part."""
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return lambda name: SimpleNamespace(**runpy.run_path(str(ROOT / f"benchmarks/{name}.py")))
