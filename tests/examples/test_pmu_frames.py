import subprocess

from support import ROOT


def test_an_untrusted_estimate_is_sent_as_not_to_be_used(tmp_path):
    core = ["-I", ROOT / "c_core/include", ROOT / "examples/pmu_frames.c", *(ROOT / "c_core/src").glob("*.c")]
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", *core, "-o", tmp_path / "example"], check=True)
    printed = subprocess.run(tmp_path / "example", capture_output=True, text=True, check=True).stdout
    assert printed == "354 and 40 bytes, STAT 8803\n"
