"""Building and running firmware_model/meter, the program that times each call of the core."""

from __future__ import annotations

import contextlib
import struct
import subprocess
import tempfile
from pathlib import Path

from ._build import BOARDS, FLAGS, cached_build, port_recipe
from ._link import DeviceError
from ._process import Tethered
from ._protocol import Configuration
from ._sources import CustomFile, source_files
from ._targets import check_tools, qemu_command
from ._toolchains import CPUS, find_compiler, tool_output

_HOME = "firmware_model/meter"
# An instruction is 8 ticks or more, so counts are exact, and the quickest timer wraps only after 195,000.
_QEMU_FLAGS = ("-no-reboot", "-semihosting", "-icount", "shift=9")
_PATIENCE_S = 1800


class Meter:
    """The core for one bus, built as a user's firmware would have it, for one of `BOARDS`.

    Its limits are `fitted` to the bus, or the headers' own. `roots` names the functions that are timed, by part. On
    an emulated board, `images` holds for each part a file with only what those functions link. With `custom`, the
    step is that of the user's file, whose image has its init too; a step on samples has no front end.
    """

    SPINS = (1_000, 81_000)  # turns of the calibration loop, of two instructions each

    def __init__(
        self, target: str, wanted: Configuration, *, pll: bool, fitted: bool, custom: CustomFile | None = None
    ) -> None:
        check_tools(target)
        self._board = board = BOARDS[target]
        self._wanted = wanted
        compiler = find_compiler(board.cpu)
        self.compiler = tool_output(*compiler, "--version").partition("\n")[0]
        fixed, sampled = wanted.numeric == "fixed", bool(wanted.pmu_class)
        suffix = "q31" if fixed else "f32"
        step, sampling = "meter_pll_step" if pll else f"etabus_step_{suffix}", f"etabus_sampler_step_{suffix}"
        on_samples = sampled and custom is not None and "sample" in custom.functions
        if custom:
            step = "etabus_custom_sample" if on_samples else "etabus_custom_step"
        self.roots = {"step": [step]}
        if sampled:
            self.roots |= {"chain": [step]} if on_samples else {"front_end": [sampling], "chain": [sampling, step]}

        defines = {
            "ETABUS_WITH_PLLS": int(pll or not fitted),
            "METER_FIXED": int(fixed),
            "METER_PLL": int(pll),
            "METER_CUSTOM": bool(custom) + on_samples,
            "METER_CHANNELS": sampled * (1 + wanted.neighbors + wanted.currents),
        }
        if fitted:
            counts = {"NEIGHBORS": wanted.neighbors, "BRANCHES": len(wanted.branches), "CURRENTS": wanted.currents}
            defines |= {f"ETABUS_MAX_{name}": max(count, 1) for name, count in counts.items()}
        port_files, port_flags = port_recipe(board)
        files = source_files("c_core", _HOME) | port_files
        files |= {name: content for name, content in source_files("firmware_model/src").items() if name.endswith(".h")}
        gcc = [*compiler, *FLAGS, *port_flags, "-Ic_core/src", *(f"-D{name}={n}" for name, n in defines.items())]

        timed = [f"{_HOME}/pll_alone.c" if pll else f"c_core/src/estimator_{suffix}.c"]
        timed += [f"c_core/src/sampler_{suffix}.c"] * sampled
        objects = [f"{Path(name).stem}.o" for name in timed]
        rest = [f"{_HOME}/meter.c", f"c_core/src/design_{suffix}.c"]
        rest += [f"c_core/src/sampler_design_{suffix}.c"] * sampled
        if board.cpu:
            rest += [f"{_HOME}/on_qemu.c", *(name for name in port_files if name.endswith(".c"))]
        else:
            rest += [f"{_HOME}/on_posix.c"]
        commands = [[*gcc, "-c", *timed]]
        if custom:
            files |= custom.files
            commands += [custom.compiling(gcc, bare_metal=bool(board.cpu))]
            objects += [*custom.defines, custom.OBJECT, "-lm"]
        commands += [[*gcc, *rest, *objects, "-o", "meter"]]
        parts = list(self.roots) if board.cpu else []
        for part in parts:
            roots = self.roots[part]
            kept = [roots[-1], *["etabus_custom_init"] * bool(custom and step in roots)]
            commands.append([*gcc, f"-Wl,-e,{roots[0]}", *(f"-Wl,-u,{name}" for name in kept), *objects, "-o", part])
        with custom.blamed() if custom else contextlib.nullcontext():
            self._program, *images = cached_build(compiler, files, commands, ["meter", *parts])
        self.images = dict(zip(parts, images, strict=True))

    def listing(self, part: str) -> str:
        """The disassembly of a part's image."""
        assert self._board.cpu
        objdump = CPUS[self._board.cpu].toolchain.tool("objdump")
        return tool_output(objdump, "--disassemble", "--no-show-raw-insn", str(self.images[part]))

    def run(self, records: bytes, *qemu_flags: str) -> bytes:
        """All that the meter writes for these records, from a new estimator. meter.c has the layout of both."""
        wanted = self._wanted
        counts = (wanted.neighbors, wanted.currents, len(wanted.branches), *self.SPINS)
        tuning = (wanted.nominal_hz, wanted.rate, wanted.noise, wanted.bandwidth_hz, wanted.damping)
        request = struct.pack("<7I5f", wanted.method, wanted.pmu_class, *counts, *tuning) + b"".join(
            struct.pack("<2I4f", neighbor, current, own.real, own.imag, mutual.real, mutual.imag)
            for neighbor, current, own, mutual in wanted.branches
        )
        command = [str(self._program)]
        if self._board.qemu_machine:
            command = qemu_command(self._board, self._program, "null", *_QEMU_FLAGS, *qemu_flags)
        with tempfile.TemporaryDirectory(prefix="etabus-meter-") as name:
            Path(name, "input").write_bytes(request + records)
            meter = Tethered(command, cwd=Path(name))
            try:
                if meter.process.wait(_PATIENCE_S) != 0 or not Path(name, "output").is_file():
                    raise DeviceError(f"the measuring program failed: {meter.complaint()}")
            except subprocess.TimeoutExpired:
                raise DeviceError(f"the measuring program did not end within {_PATIENCE_S} s", "silent") from None
            finally:
                meter.close()
            return Path(name, "output").read_bytes()
