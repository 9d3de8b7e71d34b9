"""Measure the row with no current, a load's exponents and rotor speed, and write the figures into docs/devices.md."""

from dataclasses import replace

import manual
import numpy as np
from manual import rounded

from etabus.common import Machine, Reals
from etabus.core import NUMERICS, Estimator
from etabus.grid import load_scenario, simulate
from etabus.signals import Chain, measure

RATE, NOISE, SEEDS = 240, 1e-4, range(20)
START_S = 0.2
LEARNT_S = 1.1  # 0.1 s after the event


def rms_mhz(errors: list[Reals]) -> float:
    return 1e3 * float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


def row(scenario: str, at: int) -> str:
    run = simulate(load_scenario(scenario), RATE)
    bus, perfect, truth = run.at(at)
    errors = {name: list[Reals]() for name in ("current", "device", "local")}
    for seed in SEEDS:
        bus, record = measure(bus, perfect, Chain(noise=NOISE, seed=seed))
        for name, found in errors.items():
            each = replace(bus, current=None, device=run.device(at)) if name == "device" else bus
            omega = Estimator(each, RATE, method="local" if name == "local" else "eta").run(record).omega
            found.append((omega - truth.eta.imag)[record.t >= START_S] / (2 * np.pi))
    current, device, local = (rounded(rms_mhz(found), 2) for found in errors.values())
    return (
        f"**The row.** At bus {at} of `{scenario}`, the RMS error is {current} mHz with a current, {device} with a "
        f"`[device]`, and {local} with `local`."
    )


def exponents(scenario: str) -> str:
    """Over loads at bus 8 with each exponent from 0 to 3."""
    errors = {metered: list[Reals]() for metered in (True, False)}
    for seed, true in enumerate([(2, 1.5), *np.mgrid[0:4, 0:4].reshape(2, -1).T.tolist()]):
        load = {"bus": 8, "kind": "vdl", "gamma_p": true[0], "gamma_q": true[1]}
        plain, perfect, _ = simulate(load_scenario(scenario, {"load": [load]}), RATE).at(8)
        bus, record = measure(plain, perfect, Chain(noise=NOISE, seed=seed))
        for metered, found in errors.items():
            each = bus if metered else replace(bus, current=None)
            for numeric in NUMERICS:
                extras = Estimator(each, RATE, numeric=numeric, exponents=True).run(record).extras
                found.append((np.array([extras["gamma_p"], extras["gamma_q"]]).T - true)[record.t >= LEARNT_S])
    (metered_p, metered_q), (row_p, row_q) = (map(known, np.concatenate(found).T) for found in errors.values())
    return (
        f"**Exponents.** From 0.1 s after the event of `{scenario}`, with a measured current, γ_p is known in "
        f"{metered_p}, and γ_q in {metered_q}. From the row alone, γ_p is known in {row_p}, and γ_q in {row_q}."
    )


def known(errors: Reals) -> str:
    sizes = np.abs(errors[np.isfinite(errors)])
    return f"{100 * sizes.size / errors.size:.0f} % of rows, within {sizes.max():.2f}" if sizes.size else "none"


def rotors(scenario: str) -> tuple[str, str]:
    """The RMS distance from the rotor's speed of the EMF's frequency and of the bus's, as ranges over the machines."""
    run, found = simulate(load_scenario(scenario), RATE), []
    for at in (1, 2, 3):
        bus, perfect, _ = run.at(at)
        z, true = run.emf_impedance(at), bus.nominal_hz + run.rotor_omega(at) / (2 * np.pi)
        emf, terminal = [], []
        for seed in SEEDS:
            bus, record = measure(bus, perfect, Chain(noise=NOISE, seed=seed))
            out = Estimator(replace(bus, machine=Machine(r=z.real, x=z.imag)), RATE).run(record)
            emf.append((out.extras["rotor_hz"] - true)[out.extras["rotor_status"] == "ok"])
            terminal.append((out.frequency_hz - true)[out.trusted])
        found.append((rms_mhz(emf), rms_mhz(terminal)))
    emf_range, bus_range = (f"{rounded(min(each), 2)} to {rounded(max(each), 2)}" for each in zip(*found, strict=True))
    return emf_range, bus_range


def rotor_speed() -> str:
    classical, detailed = rotors("wscc9-classical-fault7"), rotors("wscc9-fault7")
    return (
        f"**Rotor speed.** Through `wscc9-classical-fault7`, `rotor_hz` is {classical[0]} mHz RMS from the rotors, and "
        f"the buses' own frequencies {classical[1]}. With the 4th-order machines of `wscc9-fault7` that is "
        f"{detailed[0]}, against {detailed[1]}."
    )


if __name__ == "__main__":
    manual.write("devices.md", "figures", manual.bullets(row("wscc9-load5", 8), exponents("wscc9-vdl8"), rotor_speed()))
