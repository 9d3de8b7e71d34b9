"""A file in each command that takes one, and `etabus stress`."""

import shutil
from pathlib import Path

import pytest

from etabus.stress import KINDS


def test_compare_sets_a_file_against_the_examples_and_the_told_pll(etabus, mine):
    done = etabus(f"compare short.toml --samples 16 --method {mine['py']} --json")
    found = {each["name"]: each for each in done.json["estimators"]}
    assert next(iter(found)) == "chosen"
    assert found["chosen"]["rho_error_per_s"] is None
    for name in ("chosen", "zero-crossing", "ipdft", "told-pll"):
        assert found[name]["rms_error_mhz"] < 50


def test_compare_goes_on_without_a_compiler(etabus, monkeypatch):
    monkeypatch.setattr("etabus.core._custom.worker._known", {})
    monkeypatch.setenv("CC", "absent-compiler")
    etabus("simulate short.toml --samples 16 -o w")
    Path("w/truth.csv").unlink()
    done = etabus("compare w/record.cfg --bus w/bus.toml --json")
    assert done.status == 0
    assert any(note.startswith("zero crossings: left out") for note in done.json["notes"])


def test_conform_judges_a_file(etabus):
    assert etabus("conform --quick --samples-a-cycle 16 --test ramp --test phase-step --method ipdft").status == 0


def test_loop_names_the_run_by_the_file_and_trips_on_it(etabus, mine):
    first, *_, true = etabus(f"loop short.toml --noise 0 --method {mine['c']} --json").json["runs"]
    assert first["name"] == "mine.c"
    assert first["trips"][0]["t"] == pytest.approx(true["trips"][0]["t"], abs=0.01)


def test_sweep_adds_a_file_and_will_not_mix_two_versions_of_it(etabus, mine):
    shutil.copy(mine["py"], "mine.py")
    Path("s.toml").write_text('scenario = "short.toml"\nrepeats = 1\n[[tuning]]\nmethod = "eta"\nnoise_factor = 1\n')
    line = "sweep s.toml -j 1 --method mine.py --json"
    assert [each["method"] for each in etabus(line).json["rankings"][0]["best"]] == ["eta", "mine.py"]
    assert etabus(line).json["resumed"] == 2
    Path("mine.py").write_text(mine["py"].read_text() + "# changed\n")
    assert "has changed" in etabus(line).json["error"]


@pytest.mark.parametrize("etabus_target", ["qemu-m4f"], indirect=True)
def test_profile_counts_the_file_and_nothing_else(etabus, etabus_target):
    Path("still.c").write_text(
        "#include <etabus/custom.h>\nvolatile float room[100];\n"
        "void etabus_custom_step(const etabus_frame_f32 *f, etabus_estimate_f32 *e) { e->frequency_hz = room[1]; }\n"
    )
    found = etabus(f"profile --method still.c --target {etabus_target} --alone --round-trips 0 --json").json
    assert found["instructions_mean"] == found["instructions_max"] == 4  # its address, a load, a store and the return
    assert (found["ram_bytes"], found["stack_bytes"]) == (400, 0)
    assert found["flash_bytes"] < 20


@pytest.mark.parametrize("etabus_target", ["qemu-m0"], indirect=True)
def test_firmware_takes_c_only(etabus, mine, etabus_target):
    assert etabus(f"firmware --target {etabus_target} --method {mine['c']} -o f").status == 0
    assert b"etabus_custom_step" in Path("f/etabus-m0.elf").read_bytes()
    assert etabus(f"firmware --method {mine['py']}").status == 2


def test_stress_passes_ours_and_fails_a_method_that_trusts_a_jump(etabus, mine):
    ours, theirs = (etabus(f"stress --kind one-jump --method {method} --json") for method in ("eta", mine["c"]))
    assert (ours.status, [(kind["name"], kind["passed"]) for kind in ours.json["kinds"]]) == (0, [("one-jump", True)])
    (kind,) = theirs.json["kinds"]
    assert (theirs.status, kind["passed"]) == (1, False)
    assert kind["wrong_mhz"] > 1000
    assert kind["false_trips"] > 0
    assert "FAIL: wrong" in etabus(f"stress --kind one-jump --method {mine['c']}").out


def test_stress_leaves_out_what_a_method_cannot_take(etabus):
    on_phasors = KINDS[0].name
    done = etabus(f"stress --method zero-crossing --kind clean --kind {on_phasors} --json")
    assert ([kind["name"] for kind in done.json["kinds"]], done.json["left_out"]) == (["clean"], [on_phasors])
    assert etabus("stress --method zero-crossing --input phasors").status == 2
    assert len(etabus("stress --list --json").json["kinds"]) == len(KINDS)
