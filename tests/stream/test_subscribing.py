"""A bus and two neighbors at 60.2 Hz, as three PMUs that misbehave."""

import cmath
import math
import random
import socket
from dataclasses import replace

import numpy as np
import pytest

from etabus.analysis import summarize
from etabus.common import Branch, Bus, Element, InputError, Status
from etabus.core import Estimator
from etabus.records import read_record
from etabus.stream import Address, LiveRun
from pmu_frames import SECOND, Station, Stream, frame

STREAMS = [
    Stream([Station(name, k + 1, ("V", "I")[: 2 - bool(k)])], id=k + 1, rate=240) for k, name in enumerate("ABC")
]
BUS = Bus(
    nominal_hz=60,
    voltage="A/V",
    current="A/I",
    branches=[Branch(neighbor="B/V", x=0.1), Branch(neighbor="C/V", x=0.2)],
    noise=1e-4,
    wait_s=0.05,
)


def phasors(number, row):
    noise, turn = random.Random(3 * row + number), cmath.rect(1, math.tau * 0.2 * row / 240)
    exact = [[1, 0.02 / 0.1j - 0.01 / 0.2j], [0.98], [1.01]][number]
    return [value * turn + complex(noise.gauss(0, 1e-4), noise.gauss(0, 1e-4)) for value in exact]


def data(number, row, **more):
    return STREAMS[number].data(row, *phasors(number, row), **more)


class Trial:
    def __init__(self, bench, protocol="tcp", make=Estimator, **changes):
        self.bench, self.batches, self.notes = bench, [], []
        self.pmus = [bench.pmu(stream.id, stream.config(), protocol) for stream in STREAMS]
        self.bus = replace(BUS, pmus=[each.pmu for each in self.pmus], **changes)
        self.run = LiveRun(bench.loop, self.bus, make, [self.batches.append], self.notes.append)

    def play(self, rows, script=data):
        """`script` gives the bytes that a PMU sends at a row. Afterwards, the run is over."""

        def send(row):
            for number, pmu in enumerate(self.pmus):
                pmu.send(script(number, row))

        try:
            self.bench.steps(10, self.run.advance)
            self.bench.steps(rows, self.run.advance, each=send)
            self.bench.steps(2, self.run.advance)
            self.run.finish()
        finally:
            self.run.close()
        self.rows = [row.tick - SECOND * 240 for batch in self.batches for row in batch.rows]
        self.counts = self.run.summary()["pmus"]
        return self

    def column(self, name):
        return np.concatenate([getattr(batch.estimates, name) for batch in self.batches])

    def flagged(self, flag):
        return [row for row, status in zip(self.rows, self.column("status"), strict=True) if status & flag]

    def check_against_file(self, path, frames, **options):
        path.write_bytes(b"".join([*(stream.config() for stream in STREAMS), *frames]))
        wanted = Estimator(self.bus, 240, **options).run(read_record(path, self.bus))
        for name in ("t", "rho", "omega", "frequency_hz", "rocof_hz_s", "status"):
            assert self.column(name).tolist() == getattr(wanted, name).tolist()
        assert self.run.summary()["longest_blind_s"] == summarize(wanted).longest_blind_s
        for name, values in wanted.extras.items():
            assert [text for batch in self.batches for text in batch.estimates.extras[name]] == values.tolist()

    def check_frequency(self):
        trusted = self.column("trusted")
        assert trusted.mean() > 0.7
        assert np.abs(self.column("frequency_hz")[trusted] - 60.2).max() < 0.01


def every(rows, lost=()):
    return [data(number, row) for number in range(3) for row in range(rows) if (number, row) not in lost]


@pytest.mark.parametrize(
    ("protocol", "options"), [("tcp", {}), ("udp", {"numeric": "fixed"}), ("tcp", {"method": "srf-pll"})]
)
def test_live_is_the_same_as_a_file(bench, tmp_path, protocol, options):
    elements = [Element(kind="81O", pickup=60.1, delay_s=0.1)]
    trial = Trial(bench, protocol, lambda bus, rate: Estimator(bus, rate, **options), elements=elements).play(200)
    trial.check_against_file(tmp_path / "frames", every(200), **options)
    assert trial.batches[-1].estimates.extras["trip"][-1] == "81O"
    bench.steps(1)
    assert [pmu.commands for pmu in trial.pmus] == [[5, 2, 1]] * 3


def test_a_serial_target_gives_the_same(bench, tmp_path):
    trial = Trial(bench, make=lambda bus, rate: Estimator(bus, rate, target="model"))
    trial.play(80, lambda number, row: b"" if row in (50, 51) else data(number, row))
    trial.check_against_file(tmp_path / "frames", every(80, [(n, row) for n in range(3) for row in (50, 51)]))


@pytest.mark.parametrize("protocol", ["tcp", "udp"])
def test_frames_split_merged_and_reordered_change_nothing(bench, tmp_path, protocol):
    chance, waiting = random.Random(1), [b""] * 3

    def script(number, row):
        waiting[number] += data(number, row ^ 3)  # backwards in fours
        size = len(waiting[number]) if row % 4 == 3 else chance.randrange(len(waiting[number]))
        sent, waiting[number] = waiting[number][:size], waiting[number][size:]
        return sent

    trial = Trial(bench, protocol).play(200, script)
    trial.check_against_file(tmp_path / "frames", every(200))
    assert not trial.flagged(Status.NEIGHBOR_LOST | Status.LOCAL_LOST)


def test_lost_damaged_late_and_bad_frames_are_flagged_and_never_used(bench, tmp_path):
    gaps = [(number, row) for number in range(3) for row in (*range(300, 303), *range(340, 400))]

    def script(number, row):
        frame = data(number, row)
        special = {
            (1, 100): b"",
            (2, 120): frame[:18] + b"\x44" + frame[19:],
            (1, 140): frame[:2] + b"\xff" + frame[3:],
            (2, 160): STREAMS[2].data(row, 0.5, stat=0x8000),
            (1, 180): STREAMS[1].data(row, 0.5j, stat=0x2000),
            (2, 200): b"",
            (2, 220): data(2, 200) + frame + frame,
            (0, 250): frame[:-5],
        }
        return b"" if (number, row) in gaps else special.get((number, row), frame)

    trial = Trial(bench).play(500, script)
    lost = [(1, 100), (2, 120), (1, 140), (2, 160), (1, 180), (2, 200), (0, 250)]
    trial.check_against_file(tmp_path / "frames", every(500, lost + gaps))
    assert trial.flagged(Status.NEIGHBOR_LOST) == [row for _, row in lost]  # the current is in the own PMU's frame
    assert trial.flagged(Status.LOCAL_LOST) == [250]
    assert 400 in trial.flagged(Status.SETTLING)
    assert [(pmu["damaged"], pmu["late"], pmu["missing"]) for pmu in trial.counts] == [(1, 0, 1), (1, 0, 2), (1, 2, 2)]
    trial.check_frequency()


@pytest.mark.parametrize("protocol", ["tcp", "udp"])
@pytest.mark.parametrize(("victim", "flag"), [(1, Status.NEIGHBOR_LOST), (0, Status.LOCAL_LOST)])
def test_a_pmu_is_killed_and_comes_back_set_up_otherwise(bench, protocol, victim, flag):
    trial = Trial(bench, protocol)
    old = STREAMS[victim].stations[0]
    reborn = replace(STREAMS[victim], stations=[replace(old, form=15)])  # polar, in frames of the same size

    def script(number, row):
        if number == victim and row == 100:
            trial.pmus[victim].kill()
        if number == victim and row == 160:
            trial.pmus[victim].config = reborn.config()
            trial.pmus[victim].start()
        return reborn.data(row, *phasors(number, row)) if number == victim and row >= 160 else data(number, row)

    trial.play(900, script)
    away = trial.flagged(flag)
    assert trial.rows == list(range(900))
    assert away == list(range(100, away[-1] + 1))
    assert away[-1] < (300 if protocol == "tcp" else 700)  # over UDP, only the silence tells
    assert trial.column("status")[-1] == 0
    assert trial.counts[victim]["reconnects"] == 1
    assert np.abs(trial.column("frequency_hz")[trial.column("trusted")] - 60.2).max() < 0.01


@pytest.mark.parametrize("names", [("X", "V"), ("X",)])
def test_a_changed_configuration_is_read_again(bench, names):
    """It is announced in STAT. The voltage moves to another place, or is gone."""
    trial, new = Trial(bench), Stream([Station("B", 2, names, revision=1)], id=2, rate=240)

    def script(number, row):
        if number == 1 and row >= 1400:
            trial.pmus[1].config = new.config()
            return new.data(row, 0.5, *phasors(1, row)[: len(names) - 1])
        return data(number, row, stat=0x400 * (number == 1 and row > 1200)) if row > 1150 or row % 50 == 0 else b""

    trial.play(1450, script)
    assert trial.flagged(Status.NEIGHBOR_LOST) == ([] if "V" in names else list(range(1400, 1450)))
    assert ("V" in names) != any("no phasor 'B/V'" in note for note in trial.notes)
    assert trial.counts[1]["reconnects"] == 0
    trial.check_frequency()


def test_a_new_rate_starts_the_estimator_again(bench):
    trial, slow = Trial(bench), replace(STREAMS[0], rate=120)

    def script(number, row):
        if number or row < 100:
            return data(number, row)
        return slow.config() * (row == 100) + slow.data(row // 2, *phasors(0, row)) * (row % 2 == 0)

    trial.play(400, script)
    assert np.diff(trial.column("t")).round(6).tolist() == [0.004167] * 100 + [0.008333] * 149
    assert trial.column("status")[-1] == 0
    trial.check_frequency()


def test_the_run_starts_without_a_neighbor_that_is_down(bench):
    trial = Trial(bench)
    trial.pmus[2].kill()
    trial.play(400)
    assert trial.flagged(Status.NEIGHBOR_LOST) == trial.rows == list(range(400))
    assert trial.counts[2]["state"].startswith("cannot connect")
    assert sum("cannot connect" in note for note in trial.notes) == 1


def test_a_pmu_that_has_only_cfg3(bench):
    trial = Trial(bench)
    trial.pmus[1].answers, trial.pmus[1].config = 6, STREAMS[1].config(3)
    assert trial.play(400).column("status")[-1] == 0


def test_frames_sent_to_a_port_of_ours(bench):
    """The neighbors send unasked, and have no port open for commands."""
    trial = Trial(bench, "udp")
    port = trial.run.listen(Address.parse("udp://:0")).port
    for pmu in trial.pmus[1:]:
        pmu.kill()
    with socket.socket(type=socket.SOCK_DGRAM) as sender:

        def script(number, row):
            if number:
                sender.sendto(STREAMS[number].config() * (row == 3) + data(number, row), ("127.0.0.1", port))
            return data(number, row)

        trial.play(200, script)
    assert (trial.rows, trial.flagged(Status.NEIGHBOR_LOST)) == (list(range(200)), [])


@pytest.mark.parametrize("protocol", ["udp", "tcp"])
def test_a_configuration_sent_unasked_holds_until_its_data_comes_and_through_a_pause(bench, protocol):
    trial = Trial(bench, protocol)
    port = trial.run.listen(Address.parse("udp://:0")).port
    for pmu in trial.pmus:
        pmu.kill()
    sent = [*range(1200, 1900), *range(2700, 2800)]
    with socket.socket(type=socket.SOCK_DGRAM) as sender:

        def script(number, row):
            if row == 0 or row in sent:
                sender.sendto(data(number, row) if row else STREAMS[number].config(), ("127.0.0.1", port))

        trial.play(2800, script)
    assert trial.rows == sent
    assert [(pmu["undecoded"], pmu["state"]) for pmu in trial.counts] == [(0, "streaming")] * 3


@pytest.mark.parametrize(
    ("shift_s", "how"),
    [(lambda _: 0.002, "they are 2.0 ms late"), (lambda row: row * 1e-4, "run free, 4.267 ms apart")],
)
def test_stamps_off_the_grid_are_explained_once(bench, shift_s, how):
    def script(number, row):
        second, fraction = divmod(round((row / 240 + shift_s(row)) * 1e6), 10**6)
        return frame(0xAA01, number + 1, data(number, row)[14:-2], SECOND + second, fraction)

    trial = Trial(bench).play(200, script)
    (note,) = (note for note in trial.notes if "(id 1)" in note and "off the grid of 240 a second" in note)
    assert how in note
    assert how in trial.counts[0]["state"]


def test_a_pmu_that_is_100_ms_slow_delays_no_row_and_loses_no_frame_once_its_delay_is_stated(bench):
    behind = []

    def script(number, row):
        if row > 60 and trial.batches:
            behind.append(row - (trial.batches[-1].rows[-1].tick - SECOND * 240))
        sent = row - 24 * (number == 2)
        return data(number, sent) if sent >= 0 else b""

    trial = Trial(bench, branches=[BUS.branches[0], replace(BUS.branches[1], delay_s=0.1)])
    trial.play(300, script)
    assert (trial.rows, max(behind)) == (list(range(300)), 1)
    assert [(pmu["late"], pmu["missing"]) for pmu in trial.counts] == [(0, 0), (0, 0), (0, 24)]
    assert not trial.column("status")[100:].any()


def test_the_noise_is_judged_from_the_first_second(bench):
    trial = Trial(bench, noise=None).play(300)
    assert trial.run.bus.noise == pytest.approx(1e-4, rel=0.3)
    assert trial.rows == list(range(300))


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"current": "A/J"}, "no phasor 'A/J'"), ({"voltage": "V"}, "could be of"), ({"nominal_hz": 50}, "60 Hz")],
)
def test_a_mistake_in_the_bus_file_stops_the_start(bench, change, cause):
    with pytest.raises(InputError, match=cause):
        Trial(bench, **change).play(10)


def test_a_pmu_that_does_not_answer_is_reported(bench):
    trial = Trial(bench)
    trial.pmus[0].answers = None
    trial.play(520, lambda *_: b"")
    assert [pmu["state"] for pmu in trial.counts[:2]] == ["it sends no configuration; check the id", "it sends no data"]


def test_one_port_cannot_take_two_streams_that_look_alike(bench):
    run = LiveRun(bench.loop, replace(BUS, pmus=[bench.pmu(1, b"", "udp").pmu for _ in range(2)]))
    with pytest.raises(InputError, match="could not tell"):
        run.listen(Address.parse("udp://:0"))


def test_a_target_that_cannot_keep_up_is_reported_once(bench):
    class Slow(Estimator):
        def run(self, record):
            bench.now += 3 * len(record.t) / 240
            return super().run(record)

    assert sum("behind the stream" in note for note in Trial(bench, make=Slow).play(300).notes) == 1
