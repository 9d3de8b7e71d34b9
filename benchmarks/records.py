"""Time and peak memory of `etabus estimate` on each kind of record, at a usual size and at ten times that.

Each run is a process of its own, start-up included. Times are of the processor, so that other work on the machine
counts less. POSIX only.
"""

import multiprocessing
import os
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

ROW = 'nominal_hz = 50\nvoltage = "{}"\ncurrent = "{}"\nbranch = [{{ neighbor = "{}", x = 0.1 }}]\n'
JOINED = ROW.format("a:V", "a:I", "b:V")


def line(t: np.ndarray, end: str) -> np.ndarray:
    """The noisy voltage and current at one end of a line, with a frequency that wanders by 20 mHz."""
    here, there = np.exp(2j * np.sin(t / 16) + np.array([[0], [0.1j]]))[:: 1 if end == "a" else -1]
    noise = np.random.default_rng(ord(end)).normal(0, 1e-4, (len(t), 2, 2)) @ [1, 1j]
    return np.column_stack((here, (here - there) / 0.1j)) + noise


def table(path: Path, t: np.ndarray, stamps: np.ndarray, ends: str) -> None:
    names = [f"{name}{end * (len(ends) > 1)}" for end in ends for name in "VI"]
    parts = np.hstack([line(t, end) for end in ends]).view(np.float64)
    form = "%s" + ",%.7f" * parts.shape[1] + "\n"
    with path.open("w") as file:
        file.write("t," + ",".join(f"{name}_re,{name}_im" for name in names) + "\n")
        file.writelines(form % (stamp, *row) for stamp, row in zip(stamps, parts, strict=True))


def one_table(folder: Path, seconds: int) -> None:
    t = np.arange(50 * seconds) / 50
    table(folder / "a.csv", t, t, "ab")
    (folder / "bus.toml").write_text(ROW.format("Va", "Ia", "Vb"))


def two_tables(folder: Path, seconds: int) -> None:
    for end, rate in (("a", 50), ("b", 30)):
        t = np.arange(rate * seconds) / rate
        table(folder / f"{end}.csv", t, (1.7e15 + t * 1e6).astype("M8[us]").astype(str), end)
    (folder / "bus.toml").write_text(JOINED)


def long_table(folder: Path, seconds: int) -> None:
    t = np.arange(50 * seconds) / 50
    rows = (f"{at},V_re,{v.real:.7f}\n{at},V_im,{v.imag:.7f}\n" for at, v in zip(t, line(t, "a")[:, 0], strict=True))
    (folder / "a.csv").write_text("time,signal,value\n" + "".join(rows))


def waves(rate: int, seconds: int, end: str) -> np.ndarray:
    """Va, Vb, Vc, Ia, Ib and Ic."""
    t = np.arange(rate * seconds) / rate
    carrier = np.sqrt(2) * np.exp(2j * np.pi * (50 * t[:, None, None] - np.arange(3) / 3))
    return (line(t, end)[..., None] * carrier).real.reshape(-1, 6)


def two_relays(folder: Path, seconds: int) -> None:
    for end, rate in (("a", 4000), ("b", 2400)):
        rows = np.zeros(rate * seconds, "<u4, <u4, (6,)<i2")
        rows["f0"], rows["f2"] = np.arange(len(rows)) + 1, np.rint(waves(rate, seconds, end) * 2e4)
        channels = [f"{n + 1},{'VI'[n // 3]}{'abc'[n % 3]},,,pu,5e-5,0,0,-32767,32767,1,1,P" for n in range(6)]
        times = ["01/01/2024,00:00:00.0"] * 2
        config = ["S,R,1999", "6,6A,0D", *channels, "50", "1", f"{rate},{len(rows)}", *times, "BINARY", "1\n"]
        (folder / f"{end}.cfg").write_text("\n".join(config))
        (folder / f"{end}.dat").write_bytes(rows.tobytes())
    (folder / "bus.toml").write_text(JOINED)


def merging_unit(folder: Path, seconds: int) -> None:
    values = np.zeros((4000 * seconds, 8, 2), ">i4")
    values[:, [4, 5, 6, 0, 1, 2], 0] = waves(4000, seconds, "a") * 6e6
    head = bytes.fromhex("010ccd040001 020000000001 88ba 4000 0065 00000000 605b 800101 a256 3054 8003 4d5531 8202")
    with (folder / "a.pcap").open("wb") as file:
        file.write(struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
        for count, row in enumerate(values):
            second, count = divmod(count, 4000)
            frame = head + count.to_bytes(2) + bytes.fromhex("830400000001 850102 8740") + row.tobytes()
            file.write(struct.pack("<4I", 1_700_000_000 + second, 250 * count, len(frame), len(frame)) + frame)


KINDS: dict[str, tuple[Callable[[Path, int], None], int]] = {
    "CSV, four phasors at 50 a second": (one_table, 3600),
    "Two PMUs' CSV with date stamps, at 50 and 30 a second": (two_tables, 3600),
    "A long table of one phasor": (long_table, 3600),
    "Two relays' COMTRADE, at 4,000 and 2,400 a second": (two_relays, 30),
    "Sampled values at 4,000 a second": (merging_unit, 30),
}


def cost(folder: Path) -> tuple[float, float]:
    """Seconds and megabytes."""
    records = sorted(each for each in folder.iterdir() if each.suffix in (".csv", ".cfg", ".pcap"))
    bus = ["--bus", folder / "bus.toml"] * (folder / "bus.toml").exists()
    command = [sys.executable, "-m", "etabus", "estimate", *records, *bus, "-o", folder / "eta.out"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("etabus failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main() -> None:
    for title, (write, usual_s) in KINDS.items():
        for length_s in (usual_s, 10 * usual_s):
            with tempfile.TemporaryDirectory() as name:
                # In a process of its own, as a child's peak memory starts at its parent's.
                (writer := multiprocessing.Process(target=write, args=(Path(name), length_s))).start()
                writer.join()
                size = sum(each.stat().st_size for each in Path(name).iterdir()) / 1e6
                seconds, megabytes = cost(Path(name))
            print(f"{title}, {length_s:,} s: {size:.0f} MB, {seconds:.1f} s, peak {megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
