"""The C core, as one estimator interface. See docs/python.md."""

from etabus_hil import DeviceError, Link, LinkReport

from ._c37118 import PmuEncoder
from ._columns import Progress
from ._design import (
    CLASSES,
    METHODS,
    NUMERICS,
    PLL_METHODS,
    SAMPLED_PLL,
    USUAL_DAMPING,
    Design,
    check_method,
    delay_steps,
    design,
    is_pll,
    usual_bandwidth_hz,
)
from ._estimator import Estimate, Estimator, RunStopped
from ._noise import judge_noise
from ._pace import ROWS_A_CYCLE
from ._relay import BLIND_S, Relay, with_decisions
from ._targets import TARGETS, check_target
from ._trace import trace

__all__ = [
    "BLIND_S",
    "CLASSES",
    "METHODS",
    "NUMERICS",
    "PLL_METHODS",
    "ROWS_A_CYCLE",
    "SAMPLED_PLL",
    "TARGETS",
    "USUAL_DAMPING",
    "Design",
    "DeviceError",
    "Estimate",
    "Estimator",
    "Link",
    "LinkReport",
    "PmuEncoder",
    "Progress",
    "Relay",
    "RunStopped",
    "check_method",
    "check_target",
    "delay_steps",
    "design",
    "is_pll",
    "judge_noise",
    "trace",
    "usual_bandwidth_hz",
    "with_decisions",
]
