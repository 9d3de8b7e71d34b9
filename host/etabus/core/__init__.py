"""The C core, as one estimator interface. See docs/python.md."""

from etabus.common import delay_steps
from etabus_hil import DeviceError, Link, LinkReport

from ._arrays import Progress
from ._c37118 import PmuEncoder
from ._custom.worker import load_program
from ._design import (
    CLASSES,
    NUMERICS,
    ROWS_A_CYCLE,
    USUAL_DAMPING,
    Design,
    check_method,
    design,
    needs_samples,
    usual_bandwidth_hz,
)
from ._estimator import Estimate, Estimator, RunStopped
from ._methods import METHODS, PLL_METHODS, REGISTRY, SAMPLED_PLL, Method, find_method, is_pll
from ._noise import judge_noise
from ._relay import BLIND_S, Relay, with_decisions
from ._targets import TARGETS, check_target
from ._trace import trace

__all__ = [
    "BLIND_S",
    "CLASSES",
    "METHODS",
    "NUMERICS",
    "PLL_METHODS",
    "REGISTRY",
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
    "Method",
    "PmuEncoder",
    "Progress",
    "Relay",
    "RunStopped",
    "check_method",
    "check_target",
    "delay_steps",
    "design",
    "find_method",
    "is_pll",
    "judge_noise",
    "load_program",
    "needs_samples",
    "trace",
    "usual_bandwidth_hz",
    "with_decisions",
]
