import json
import subprocess
from pathlib import Path

import pytest

from etabus.profile import _cost
from etabus_hil import BOARDS, build_firmware
from support import ROOT

M4F = pytest.mark.parametrize("etabus_target", ["qemu-m4f"], indirect=True)
COUNT = "--target qemu-m4f --alone --round-trips 0"


def test_the_page_has_every_method_and_the_link(profile):
    status, out, _ = profile("--target model --neighbors 0 --round-trips 50 -o out")
    found, page = json.loads(Path("out/profile.json").read_text("utf-8")), Path("out/profile.html").read_text("utf-8")
    assert status == 0
    assert list(found["others"]) == ["local", "srf-pll", "lag-pll"]
    assert found["instructions_mean"] is found["flash_bytes"] is found["others"]["srf-pll"]["rho_delay_ms"] is None
    assert found["nanoseconds_mean"] <= found["nanoseconds_max"]
    assert 0 < found["coefficient_bytes"] < found["ram_bytes"] <= 512
    assert sum(found["round_trip"]["counts"]) == 50
    assert page.count("<img") == 3
    for text in (out, page):
        assert all(word in text for word in ("Nanoseconds a step", "lag-pll", f"{found['round_trip']['max_ms']:.3f}"))


@M4F
def test_a_cycle_is_its_samples_and_four_steps(etabus_target, profile):
    _, found, _ = profile(f"{COUNT} --class p --numeric fixed --samples-a-cycle 18 --json")
    front, chain = found["front_end"], found["chain"]
    whole = 18 * front["instructions_mean"] + 4 * found["instructions_mean"]
    assert chain["instructions_mean"] == pytest.approx(whole, abs=2)
    assert chain["ram_bytes"] == found["ram_bytes"] + front["ram_bytes"]
    assert found["flash_bytes"] < chain["flash_bytes"] <= found["flash_bytes"] + front["flash_bytes"] + 8
    assert found["omega_delay_ms"] > 1e3 / 60


@M4F
def test_a_baseline_fails_only_what_has_grown(etabus_target, profile):
    _, found, _ = profile(f"{COUNT} --json")
    assert max(found["instructions_mean"], found["instructions_busy"]) < found["instructions_max"]
    file = Path("base.json")
    file.write_text(json.dumps(found), "utf-16")  # as PowerShell redirects it
    assert profile(f"{COUNT} --baseline {file}")[0] == 0

    less = found["flash_bytes"] - 1
    file.write_text(json.dumps([{"neighbors": 1, "ram_bytes": 1}, found | {"flash_bytes": less, "ram_bytes": 9999}]))
    status, now, err = profile(f"{COUNT} --baseline {file} --json")
    assert (status, now["baseline"]["grown"]) == (1, [{"key": "flash_bytes", "before": less, "now": less + 1}])
    assert f"flash_bytes grew from {less:,} to {less + 1:,}" in err
    assert profile(f"{COUNT} --baseline {file} --tolerance 1")[0] == 0

    file.write_text('{"cycles_mean": 900, "chain": {"ram_bytes": 5000}}')
    status, _, err = profile(f"{COUNT} --baseline {file}")
    assert (status, err.count("was not measured now")) == (1, 2)


def test_a_board_gives_its_own_timers_ticks(profile, monkeypatch):
    monkeypatch.setattr(_cost, "_PROCESS", "")  # so that the model passes for a board
    with subprocess.Popen(build_firmware(BOARDS["model"]), stdout=subprocess.PIPE, text=True) as board:
        try:
            line = f"--target {board.stdout.readline().strip()} --alone --round-trips 5 --json"
            (_, found, _), (_, sampled, _) = profile(line), profile(f"{line} --class P --samples-a-cycle 12")
        finally:
            board.kill()
    assert 0 < found["cycles_mean"] <= found["cycles_max"]
    assert found["instructions_mean"] is found["ram_bytes"] is sampled["cycles_mean"] is None
    assert sampled["chain"]["cycles_mean"] > 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "line 1: not valid JSON"),
        ("3", "expected the object"),
        ("{}", "holds no figure"),
        ("[]", "has no entry"),
        ('[{"ram_bytes": 1}, {"ram_bytes": 2}]', "has 2 entries"),
        ('{"error": "interrupted"}', "a run that failed"),
        ('{"format": 2}', "is in format 2"),
        ('{"numeric": "fixed"}', 'its numeric is "fixed", and here it is "float"'),
        ('{"ram_byte": 1}', "did you mean 'ram_bytes'"),
        ('{"ram_bytes": NaN}', "ram_bytes: expected a number"),
        ('{"chain": {"ram_bytes": "1"}}', "chain.ram_bytes: expected a number"),
        ('{"chain": 1}', "chain: expected an object"),
        ('{"ram_bytes": ' + "1" * 5000 + "}", "too long"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(14),
)
def test_a_bad_baseline_is_refused(profile, text, cause):
    Path("base.json").write_text(text)
    status, _, err = profile("--baseline base.json")
    assert (status, err.startswith("etabus: base.json: "), cause in err) == (2, True, True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--neighbors 9", "from 0 to 8"),
        ("--rate nan", "the rate must be"),
        ("--class Q", "the class 'Q' is not known"),
        ("--class P --rate 60", "four steps a cycle"),
        ("--samples-a-cycle 32", "needs --class"),
        ("--tolerance 1", "needs --baseline"),
        ("--round-trips 9", "serial link"),
        ("--baud 9600", "no serial link"),
        ("--target model --round-trips -1", "round trips must be"),
        ("--target qemu-m4", "did you mean 'qemu-m4f'"),
        ("--target ./port --default-limits", "flashed with"),
        ("--method ddsrf-pll", "three-phase samples"),
        ("--numeric double", "not known"),
    ],
)
def test_a_bad_option_is_refused(profile, line, cause):
    status, _, err = profile(line)
    assert (status, cause in err) == (2, True)


def test_the_manuals_tables_are_those_of_our_baseline(benchmark_script):
    costs = benchmark_script("costs")
    entries, page = json.loads(costs.BASELINE.read_text("utf-8")), (ROOT / "docs/profile.md").read_text("utf-8")
    assert {costs.run_of(entry) for entry in entries} == set(costs.builds())
    assert all(table in page for table in costs.tables(entries).values())
