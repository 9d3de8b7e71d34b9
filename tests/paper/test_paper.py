"""`etabus paper`: its verdicts follow from its figures, and the manual agrees with both."""

import contextlib
import io
import json
import math
import re

import pytest

from etabus.cli import main
from etabus.paper import EXAMPLES, Claim
from support import ROOT

REFUTED = {
    "identities": {"admittance-split", "current-split"},
    "approximations": {"Y", "B", "B''-printed", "G''-printed", "G''"},
    "ratio": {"load5-coi", "fault7-nominal", "fault7-coi"},
    "estimates": set(),
    "exponents": set(),
    "controls": {"resistance"},
}


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder, out = tmp_path_factory.mktemp("paper"), io.StringIO()
    with contextlib.redirect_stdout(out):
        assert main(["paper", "--json", "-o", str(folder)]) == 0
    examples = json.loads(out.getvalue(), parse_constant=pytest.fail)["examples"]
    return {each["name"]: each for each in examples}, (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("value", "bounds", "holds"),
    [
        (2, {"at_least": 2}, True),
        (1.9, {"at_least": 2}, False),
        (3, {"at_least": 1, "at_most": 2}, False),
        (math.nan, {"at_most": 2}, False),
    ],
)
def test_a_verdict_follows_from_the_figure(value, bounds, holds):
    assert Claim(key="k", text="", figure="", value=value, **bounds).holds is holds


@pytest.mark.slow
def test_which_claims_do_not_hold(paper):
    assert {name: {c["key"] for c in each["claims"] if not c["holds"]} for name, each in paper[0].items()} == REFUTED


@pytest.mark.slow
def test_the_page_and_the_manual_have_every_verdict(paper):
    examples, page = paper
    verdicts = [claim["holds"] for each in examples.values() for claim in each["claims"]]
    assert (page.count('<tr class="holds">'), page.count(">does not hold<")) == (sum(verdicts), verdicts.count(False))
    assert page.count("<img") == len(EXAMPLES) - 1
    assert not re.search(r"<script|https?://", page)
    tally = f"{sum(verdicts)} of {len(verdicts)} claims hold"
    assert tally in page
    assert tally in (ROOT / "docs/paper.md").read_text("utf-8")


def test_one_example_as_a_table(tmp_path, capsys):
    assert main(["paper", "--example", "exponents", "-o", str(tmp_path)]) == 0
    assert re.search(r"holds +η gives the exponents exactly: R = X .*8 of 8 claims", capsys.readouterr().out, re.DOTALL)


def test_an_unknown_example(tmp_path, capsys):
    assert main(["paper", "--example", "exponent", "-o", str(tmp_path)]) == 2
    assert "did you mean 'exponents'" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
