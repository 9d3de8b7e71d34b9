import shutil

import pytest
from hypothesis import HealthCheck, settings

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
