"""Running the examples."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from etabus.common import InputError, suggest

from ._approximations import approximate_forms
from ._claims import Example
from ._exponents import exponents
from ._frequency_control import controls
from ._identities import identities
from ._pll_and_divider import estimates
from ._rho_and_omega import ratio

_EXAMPLES: dict[str, Callable[[], Example]] = {
    "identities": identities,
    "approximations": approximate_forms,
    "ratio": ratio,
    "estimates": estimates,
    "exponents": exponents,
    "controls": controls,
}
EXAMPLES = tuple(_EXAMPLES)


def reproduce(names: Sequence[str] = EXAMPLES) -> dict[str, Example]:
    """Run these examples, in the paper's order."""
    for name in names:
        if name not in _EXAMPLES:
            raise InputError(f"there is no example '{name}'; {suggest(name, EXAMPLES)}")
    return {name: run() for name, run in _EXAMPLES.items() if name in names}
