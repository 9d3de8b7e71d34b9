"""A record through an estimator one frame at a time, as firmware would feed it."""

from __future__ import annotations

import numpy as np

from etabus.common import Bus, Estimates, InputError, Record
from etabus.core import Estimator


def step_through(estimator: Estimator, bus: Bus, record: Record, *, exponents: bool) -> Estimates:
    if (np.rint(np.diff(record.t) * record.rate) != 1).any():
        raise InputError("lockstep needs a record without gaps")
    frames = zip(*(values.tolist() for values in record.channels.values()), strict=True)
    answers = [estimator.step(dict(zip(record.channels, frame, strict=True))) for frame in frames]
    decided = ("pickup", "trip", "blocked") if bus.elements else ()
    extras = {key: np.array(["|".join(getattr(answer, key)) for answer in answers], object) for key in decided}
    if exponents:
        extras |= {key: np.array([getattr(answer, key) for answer in answers], float) for key in ("gamma_p", "gamma_q")}
    if answers and answers[0].rotor_status is not None:
        extras["rotor_hz"] = np.array([answer.rotor_hz for answer in answers])
        extras["rotor_status"] = np.array([str(answer.rotor_status) for answer in answers], object)
    return Estimates(
        t=record.t,
        rho=np.array([answer.rho for answer in answers]),
        omega=np.array([answer.omega for answer in answers]),
        frequency_hz=np.array([answer.frequency_hz for answer in answers]),
        rocof_hz_s=np.array([answer.rocof_hz_s for answer in answers]),
        uncertainty_hz=np.array([answer.uncertainty_hz for answer in answers]),
        status=np.array([answer.status for answer in answers], dtype=np.uint8),
        extras=extras,
    )
