"""The meter against QEMU's own trace, and against the estimator in this process."""

import re

import numpy as np
import pytest

from etabus.analysis import Setup
from etabus.common import Status
from etabus.profile import Bench
from etabus.profile._bench import seeded
from etabus.profile._cost import Metered
from etabus.profile._memory import stack_bytes
from etabus.profile._workload import make_workload, stress
from etabus_hil import Meter

M4F = pytest.mark.parametrize("etabus_target", ["qemu-m4f"], indirect=True)


def traced_calls(log, root):
    """The instructions and the stack of each call, from a log of every instruction with its registers."""
    calls, inside = [], False
    for name, pointer in re.findall(r"^Trace.*\] (\S*)\n(?:.*\n)*?.*(?:R13=|x2/sp +)(\w+)", log, re.MULTILINE):
        if name == root and not inside:
            calls.append([])
        if inside := name == root or (inside and not name.startswith("time_")):
            calls[-1].append(int(pointer, 16))
    return [len(call) for call in calls], max(call[0] - min(call) for call in calls)


@pytest.mark.parametrize(
    ("etabus_target", "numeric", "method", "rows"),
    [("qemu-m4f", "float", "eta", 40), ("qemu-m0", "fixed", "srf-pll", 8), ("qemu-rv32", "fixed", "srf-pll", 8)],
    indirect=["etabus_target"],
)
def test_counts_are_those_of_the_emulators_trace(etabus_target, numeric, method, rows, tmp_path, monkeypatch):
    metered = Metered(Bench(), Setup(method=method, numeric=numeric, target=etabus_target))
    channels = {name: x[:rows] for name, x in stress(Bench(), 100, seeded(0)).items()}
    counted = metered.read(channels).step
    # The calibration loop would fill the log. An instruction that QEMU stops before is logged again.
    monkeypatch.setattr("etabus.profile._cost._instructions", lambda ticks, _: ticks)
    monkeypatch.setattr(Meter, "SPINS", (1, 2))
    metered.read(channels, "-singlestep", "-d", "exec,cpu,nochain", "-D", str(tmp_path / "log"))
    log = re.sub(r"(?m)^Trace.*\n(?:(?!Trace).*\n)*?Stopped execution.*\n", "", (tmp_path / "log").read_text())
    traced, stack = traced_calls(log, *metered.meter.roots["step"])
    assert counted.tolist() == traced
    bound = stack_bytes(metered.meter.listing("step"), metered.meter.roots["step"])
    assert stack <= bound
    if method == "eta":  # a PLL's image also holds the other PLLs, whose calls it never makes
        assert bound <= 1.3 * stack


@M4F
@pytest.mark.parametrize(
    ("bench", "method", "numeric"),
    [(Bench(), "eta", "float"), (Bench(neighbors=0), "srf-pll", "float"), (Bench(pmu_class="P"), "eta", "fixed")],
)
def test_what_is_counted_is_the_estimator_that_users_run(etabus_target, bench, method, numeric):
    setup = Setup(method=method, numeric=numeric, target=etabus_target)
    channels = stress(bench, 600, seeded(2))
    channels["discontinuity"][:] = 0  # which a record cannot carry
    readings = Metered(bench, setup).read(channels)
    stepped = ~np.isnan(readings.step)
    omega = readings.omega.view("<f4") if numeric == "float" else readings.omega.view("<i4") / 2**22
    expected = bench.estimator(setup).run(bench.record(channels))
    np.testing.assert_array_equal(readings.status[stepped], expected.status)
    np.testing.assert_array_equal(omega[stepped], expected.omega)


@M4F
def test_the_whole_workload_raises_every_flag_and_finds_the_worst(etabus_target):
    workload, metered = make_workload(Bench()), Metered(Bench(), Setup(target=etabus_target))
    readings = metered.read(workload.channels)
    flags = {name: set(readings.status[span].tolist()) for name, span in workload.spans.items()}
    assert flags == {
        "steady": {0},
        "swing": {0},
        "vt_lost": {Status.LOCAL_LOST},
        "neighbor_lost": {Status.NEIGHBOR_LOST},
    }
    assert np.bitwise_or.reduce(readings.status) == sum(Status)
    assert metered.read(stress(Bench(), 30_000, seeded(9))).step.max() <= 1.03 * readings.step.max()


LISTING = """
00008000 <step>:
    8000:\tstmdb\tsp!, {r4, r5, lr}
    8004:\tvpush\t{d8-d10}
    8008:\tsub\tsp, #100\t@ 0x64
    800a:\tbeq.n\t8010 <step+0x10>
    800c:\tbl\t8020 <first>
    8010:\tldmia.w\tsp!, {r4, r5, pc}
    8014:\t.word\t0x00000000

00008020 <first>:
    8020:\tstr.w\tlr, [sp, #-8]!

00008024 <second>:
    8024:\tpush\t{r4, lr}
    8026:\tpop\t{r4, pc}
    8028:\tnop

00008030 <unreached>:
    8030:\tblx\tr3
"""


def test_stack_follows_calls_and_code_that_runs_on():
    assert stack_bytes(LISTING, ["step"]) == 12 + 24 + 100 + 8 + 8
    assert stack_bytes(LISTING, ["second"]) == 8
    assert stack_bytes(LISTING, ["step", "unreached"]) is None


M0_LISTING = """
00008000 <step>:
    8000:\tpush\t{r4, lr}
    8002:\tldr\tr4, [pc, #12]\t@ (8010 <step+0x10>)
    8004:\tmovs\tr3, #1
    8006:\tadd\tsp, r4
    8008:\tbl\t8020 <inner>
    800a:\tldr\tr3, [pc, #8]\t@ (8014 <step+0x14>)
    800c:\tadd\tsp, r3
    800e:\tpop\t{r4, pc}
    8010:\t.word\t0xfffffdfc
    8014:\t.word\t0x00000204

00008020 <inner>:
    8020:\tldr\tr1, [pc, #8]\t@ (802c <inner+0xc>)
    8022:\tadd\tsp, r1
    8024:\tmovs\tr3, #150\t@ 0x96
    8026:\tlsls\tr3, r3, #2
    8028:\tadd\tsp, r3
    802a:\tbx\tlr
    802c:\t.word\t0xfffffda8

00008030 <variable>:
    8030:\tldr\tr2, [r0, #4]
    8032:\tadd\tsp, r2
    8034:\tbx\tlr
"""


def test_stack_on_a_cortex_m0_reads_a_large_frame_from_its_constant():
    """One frame is given back by a constant from memory, and the other by one that is shifted into place."""
    assert stack_bytes(M0_LISTING, ["inner"]) == 600
    assert stack_bytes(M0_LISTING, ["step"]) == 8 + 516 + 600
    assert stack_bytes(M0_LISTING, ["variable"]) is None


RISCV_LISTING = """
80000000 <step>:
80000000:\tadd\tsp,sp,-112
80000002:\tjal\t80000010 <first>
80000004:\tadd\tsp,sp,112
80000006:\tret

80000010 <first>:
80000010:\taddi\tsp,sp,-16 # 80400ff0 <stack_top-0x10>
80000012:\tj\t80000030 <last>

80000020 <unreached>:
80000020:\tadd\tsp,sp,t0
80000022:\tret

80000030 <last>:
80000030:\tadd\tsp,sp,-32
80000032:\tret
"""


def test_stack_on_risc_v():
    assert stack_bytes(RISCV_LISTING, ["step"]) == 112 + 16 + 32
    assert stack_bytes(RISCV_LISTING, ["unreached"]) is None
