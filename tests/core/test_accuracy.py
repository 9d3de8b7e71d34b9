"""The accuracy that the manual states for η, held to a budget of a tenth more. `make figures` writes those pages."""

import re

import numpy as np
import pytest

from etabus.analysis import Judge, Setup
from support import ROOT

BUDGET = 1.1


def stated(page, row):
    """The first number in each cell of the table's row that begins with these words."""
    (cells,) = re.findall(rf"^\| {re.escape(row)} \|(.*)", (ROOT / "docs" / page).read_text("utf-8"), re.MULTILINE)
    return np.array([float(number) for number in re.findall(r"(?:^|\|) ([\d.]+)", cells)[:3]])


def test_the_figures_on_phasors_hold_and_the_neighbors_help(benchmark_script):
    accuracy = benchmark_script("accuracy")
    cases = list(accuracy.cases())

    def figures_of(setup):
        judges = ((Judge(case, case.reference, case.events), setup.run(case)) for case in cases)
        return accuracy.as_array([judge.figures(estimates, has_rho=True) for judge, estimates in judges])

    worst_spike = float(re.search(r"worst spike is ([\d.]+)", (ROOT / "docs/figures.md").read_text("utf-8"))[1])
    ours, alone = stated("figures.md", "η"), stated("figures.md", "`local`, with no neighbors")
    local = figures_of(Setup(method="local"))
    for numeric in ("float", "fixed"):
        found = figures_of(Setup(numeric=numeric))
        np.testing.assert_array_less(accuracy.geometric_mean(found), BUDGET * ours)
        assert found[:, 1].max() < BUDGET * worst_spike
        assert accuracy.geometric_mean(local / found)[0] > alone[0] / ours[0] / BUDGET


@pytest.mark.parametrize("label", ["η, class P", "η, class M"])
def test_the_figures_through_a_jump_hold_at_some_of_their_rates(benchmark_script, label):
    found = benchmark_script("samples").through_a_jump(label, per_cycle=(12, 13, 64))
    np.testing.assert_array_less(found, BUDGET * stated("samples.md", label))
