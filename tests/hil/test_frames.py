"""The host's half of the protocol, against the golden bytes."""

import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import golden
from etabus.common import Branch, Bus, Device, Element, Machine, Samples, Status
from etabus.core import Estimator
from etabus_hil._exchange import FaultInjector
from etabus_hil._protocol import Deframer, frame
from rigs import scripted


def test_the_golden_session(monkeypatch):
    script = {
        golden.HELLO: golden.HELLO_REPLY,
        golden.CONFIGURE: golden.CONFIGURE_REPLY,
        golden.STEP: golden.STEP_REPLY,
        golden.RESET: golden.RESET_REPLY,
    }
    monkeypatch.setattr(os, "urandom", lambda _: b"\x11\x22\x33\x44")
    monkeypatch.setattr(Branch, "admittances", lambda _: (complex(0, -8), 8j))  # with no negative zero
    bus = Bus(nominal_hz=60, voltage="V", current="I", branches=(Branch(neighbor="A", x=0.125),))
    with (
        scripted(lambda data: script.get(data, b"")) as port,
        Estimator(bus, 240, numeric="fixed", target=port) as estimator,
    ):
        found = estimator.step({"V": 1, "A": 1 - 0.0625j, "I": 0.5})
        estimator.reset()
    assert (found.rho, found.omega, found.rocof_hz_s, found.status) == (-0.5, 1, 0.25, Status.NEIGHBOR_LOST)
    assert found.frequency_hz == pytest.approx(60.159155)


def test_the_golden_session_with_every_part(monkeypatch):
    script = {
        golden.HELLO: golden.HELLO_REPLY,
        golden.CHAIN_CONFIGURE: golden.CHAIN_CONFIGURE_REPLY,
        golden.CHAIN_STEP: golden.CHAIN_STEP_REPLY,
    }
    monkeypatch.setattr(os, "urandom", lambda _: b"\x11\x22\x33\x44")
    monkeypatch.setattr(Branch, "admittances", lambda _: (complex(0, -8), 8j))
    bus = Bus(
        nominal_hz=60,
        voltage="V",
        branches=(Branch(neighbor="A", x=0.125),),
        elements=(Element(kind="81U", pickup=59.5, delay_s=0.1),),
        device=Device(kind="vdl", gamma_p=2, gamma_q=1.5),
        machine=Machine(x=0.25, current="I"),
    )
    phases = np.array([[[1, -0.5, -0.5]], [[1, -0.25, -0.75]], [[0.5, 0, -0.5]]])
    with (
        scripted(lambda data: script.get(data, b"")) as port,
        Estimator(bus, 960, numeric="fixed", target=port, pmu_class="P", exponents=True) as estimator,
    ):
        found = estimator.run(Samples(t=np.zeros(1), rate=960, channels=dict(zip("VAI", phases, strict=True))))
    extras = {name: column[0] for name, column in found.extras.items()}
    assert (found.frequency_hz[0], found.phasor[0], np.isnan(extras.pop("gamma_q"))) == (59, 1 - 0.5j, True)
    rotor = {"rotor_hz": 59.25, "rotor_status": "settling"}
    assert extras == {"pickup": "81U", "trip": "81U", "blocked": "", "gamma_p": 2, **rotor}


@given(st.binary(), st.lists(st.binary(min_size=2, max_size=600)), st.integers(1, 700))
def test_messages_are_found_after_any_noise_however_the_stream_is_cut(noise, messages, size):
    stream, deframer = b"".join(map(frame, messages)), Deframer()
    deframer.feed(noise)
    found = [m for at in range(0, len(stream), size) for m in deframer.feed(stream[at : at + size])]
    assert found[len(found) - len(messages) :] == messages


def test_faults_come_at_their_rate_and_in_three_kinds():
    faults = FaultInjector(0.01, "seed")
    results = [faults.spoil(b"\x55") for _ in range(100_000)]
    dropped, inserted = (sum(len(result) == size for result in results) for size in (0, 2))
    flipped = sum(len(result) == 1 and result != b"\x55" for result in results)
    assert [dropped, flipped, inserted] == pytest.approx([333] * 3, rel=0.2)
    assert dropped + flipped + inserted == faults.count
    assert FaultInjector(0.01, "seed").spoil(b"\x55" * 100_000) == b"".join(results)
