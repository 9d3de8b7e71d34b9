"""The relations of the complex-frequency theory, evaluated on a simulation. See docs/theory.md."""

from ._approximations import approximations, frequency_divider
from ._exact import FORMS, current_frequency, load_exponents, power_rates, solve_eta

__all__ = [
    "FORMS",
    "approximations",
    "current_frequency",
    "frequency_divider",
    "load_exponents",
    "power_rates",
    "solve_eta",
]
