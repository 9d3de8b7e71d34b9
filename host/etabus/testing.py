"""A pytest plugin, with which one test runs on the model, an emulator or a board. See docs/hil.md.

pytest loads it in every project of an environment, so it imports nothing heavy until a fixture is used.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from pathlib import Path

    from etabus.common import Bus
    from etabus.core import Estimator, Link
    from etabus.grid import Scenario
    from etabus.loop import Rig, Run

__all__ = ["etabus_estimator", "etabus_link", "etabus_loop", "etabus_target"]


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("etabus")
    group.addoption(
        "--etabus-target",
        action="append",
        metavar="TARGET",
        help="native, model, qemu-m0, qemu-m3, qemu-m4f, qemu-stm32f4, qemu-rv32, or a board's port or URL; "
        "repeat it for more",
    )
    group.addoption("--etabus-baud", type=int, metavar="N", help="a board's baud rate; also paces the model")
    group.addoption("--etabus-link-faults", type=float, default=0.0, metavar="P", help="the chance of a fault a byte")
    group.addoption("--etabus-strict", action="store_true", help="fail, instead of skipping, where a tool is missing")
    parser.addini("etabus_targets", "the targets if --etabus-target is not given", type="args", default=["model"])


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    """A test that names its own targets, by parametrizing `etabus_target` indirectly, keeps them."""
    marks = metafunc.definition.iter_markers("parametrize")
    own = any("etabus_target" in str(mark.args[0] if mark.args else mark.kwargs.get("argnames")) for mark in marks)
    if "etabus_target" in metafunc.fixturenames and not own:
        targets = metafunc.config.getoption("etabus_target") or metafunc.config.getini("etabus_targets")
        metafunc.parametrize("etabus_target", list(dict.fromkeys(targets)), indirect=True)


@pytest.fixture
def etabus_target(request: pytest.FixtureRequest) -> str:
    """The name of each chosen target in turn. The test is skipped if that needs a tool which is missing."""
    from etabus_hil import DeviceError, check_tools

    target: str = request.param
    try:
        check_tools(target)
    except DeviceError as error:
        missing = f"{target}: {error}"
    else:
        return target
    if request.config.getoption("etabus_strict"):
        pytest.fail(missing, pytrace=False)
    pytest.skip(missing)


@pytest.fixture
def etabus_link(request: pytest.FixtureRequest, etabus_target: str) -> Link:
    """The link that the command line asks for, as far as it applies to this target."""
    from etabus_hil import Link

    if etabus_target == "native":
        return Link()
    baud = None if etabus_target.startswith("qemu-") else request.config.getoption("etabus_baud")
    return Link(baud=baud, faults=request.config.getoption("etabus_link_faults"))


@pytest.fixture
def etabus_estimator(etabus_target: str, etabus_link: Link) -> Iterator[Callable[..., Estimator]]:
    """Called like `etabus.Estimator`, it gives one on the target, which is closed after the test.

    A board runs one estimator at a time, so on every target each call closes the estimator of the call before.
    """
    from etabus.core import Estimator

    with contextlib.ExitStack() as cleanup:

        def make(bus: Bus, rate: float, **options: Any) -> Estimator:  # noqa: ANN401 (those of Estimator)
            cleanup.close()
            options.setdefault("link", etabus_link)
            return cleanup.enter_context(Estimator(bus, rate, target=etabus_target, **options))

        yield make


@pytest.fixture
def etabus_loop(etabus_target: str, etabus_link: Link) -> Callable[..., Run]:
    """Given a scenario, and if need be a `Rig` and the choices of a `Setup`, it closes the loop through the target.

    The test fails if the grid cannot be run to the end, as there is then no telling what else would have tripped.
    """
    from etabus.analysis import Setup
    from etabus.loop import run_loop

    def close(scenario: Scenario | str | Path, rig: Rig | None = None, **choices: Any) -> Run:  # noqa: ANN401
        link = choices.pop("link", etabus_link)
        run = run_loop(scenario, Setup(target=etabus_target, **choices), rig, link=link)
        if run.ended:
            pytest.fail(run.ended, pytrace=False)
        return run

    return close
