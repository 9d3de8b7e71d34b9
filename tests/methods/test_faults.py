"""Every way for a file to fail gives one line that points into it."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("suffix", "fault", "status", "said"),
    [
        ("c", "etabus_error error = ;", 2, "faulty.c:13:"),
        ("c", "void absent(void); absent();", 2, "faulty.c:13: undefined reference to `absent'"),
        (
            "c",
            "*(volatile int *)8 = 1;",
            1,
            "faulty.c:13: etabus_custom_step crashed (Segmentation fault), at call 100",
        ),
        ("c", "void abort(void); abort();", 1, "faulty.c:13: etabus_custom_step crashed (Aborted)"),
        ("c", "for (;;) {}", 1, "faulty.c:13: etabus_custom_step did not return within 0.5 s, at call 100"),
        (
            "c",
            "estimate->frequency_hz = NAN;",
            1,
            "faulty.c:7: etabus_custom_step gave NaN or an infinity (after 99 of",
        ),
        ("py", "1 +", 2, "faulty.py:11: SyntaxError"),
        ("py", "1 / 0", 1, "faulty.py:11: ZeroDivisionError: division by zero (after 99 of 241 rows)"),
        ("py", "raise SystemExit(0)", 1, "faulty.py:11: SystemExit"),
        ("py", "return math.inf", 1, "faulty.py:6: Custom.step gave NaN or an infinity (after 99 of"),
        ("py", "return None", 1, "faulty.py:6: Custom.step returned None, where the frequency in Hz"),
        ("py", "ctypes.string_at(8)", 1, "faulty.py:11: Custom.step crashed (Segmentation fault), at call 100"),
        ("py", "os._exit(3)", 1, "faulty.py:6: Custom.step ended its process, with status 3"),
        ("py", "time.sleep(1e6)", 1, "faulty.py:11: Custom.step did not return within 0.5 s, at call 100"),
    ],
)
def test_a_fault_is_traced_to_its_line_and_harms_no_file(etabus, faulty, suffix, fault, status, said):
    Path("out.csv").write_text("kept")
    timeout = "--timeout 0.5" * ("did not return" in said)
    done = etabus(f"estimate pmu.csv --method {faulty(suffix, fault)} -o out.csv {timeout}")
    assert (done.status, done.err.count("\n")) == (status, 1)
    assert f"{faulty(suffix, fault).parent}/{said}" in done.err
    assert Path("out.csv").read_text() == "kept"
    if status == 1:
        (rows,) = Path().glob("out*partial*")
        assert rows.read_text().count("60.25") >= 50
        assert "nan" not in rows.read_text()


def test_the_method_is_an_input_that_is_never_written_over(etabus, faulty):
    path = faulty("py", "break")
    assert etabus(f"estimate pmu.csv --method {path} -o {path}").status == 2
    assert "class Custom" in path.read_text()


def test_a_slow_step_is_not_taken_for_one_that_hangs(etabus):
    Path("slow.py").write_text(
        "import time\nclass Custom:\n    def __init__(self, bus, rate): self.left = 40\n"
        "    def step(self, frame):\n        self.left -= 1\n"
        "        time.sleep(0.04 * (self.left > 0))\n        return 60\n"
    )
    assert etabus("estimate pmu.csv --method slow.py --timeout 1").status == 0


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.py", "x = 1\n", "a.py: has no class Custom"),
        ("a.py", "class Custom: pass\n", "a.py: defines neither Custom.step nor Custom.sample"),
        ("a.py", "class Custom:\n    def step(self, frame): pass\n", "a.py: TypeError: Custom() takes no arguments"),
        ("a.c", "int x;\n", "a.c: defines neither etabus_custom_step nor etabus_custom_sample"),
        (
            "a.c",
            "#include <etabus/custom.h>\n"
            "etabus_error etabus_custom_init(const etabus_config *c) { return ETABUS_ERROR_NOMINAL; }\n"
            "void etabus_custom_step(const etabus_frame_f32 *f, etabus_estimate_f32 *e) {}\n",
            "a.c:2: etabus_custom_init refused",
        ),
    ],
)
def test_a_file_that_cannot_start_is_bad_input(etabus, name, text, said):
    Path(name).write_text(text)
    done = etabus(f"estimate pmu.csv --method {name}")
    assert done.status == 2
    assert said in done.err


@pytest.mark.parametrize("etabus_target", ["qemu-m0"], indirect=True)
@pytest.mark.slow
def test_a_crash_on_a_board_names_the_step(etabus, faulty, etabus_target):
    done = etabus(f"estimate pmu.csv --method {faulty('c', '__builtin_trap();')} --target {etabus_target}")
    assert done.status == 1
    assert "faulty.c:7: etabus_custom_step may have crashed" in done.err


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("sweep", 'scenario = "short.toml"\n[[tuning]]\nmethod = "trap.py"\n'),
        ("loop", 'grid = "wscc9"\nduration_s = 1\ndefault_bus = 5\n[opponent]\nmethod = "trap.py"\n'),
        ("estimate pmu.csv --bus", 'nominal_hz = 60\nvoltage = "V"\nmethod = "trap.py"\n'),
    ],
)
def test_no_data_file_can_name_code(etabus, command, text):
    Path("trap.py").write_text("open('ran', 'w')\n")
    Path("data.toml").write_text(text)
    done = etabus(f"{command} data.toml")
    assert done.status == 2
    assert "method" in done.err
    assert not Path("ran").exists()
