"""A C kit or an FMI unit for one bus. See docs/porting.md."""

from ._fmu import Fmu, make_fmu
from ._kit import make_kit
from ._stimulus import stimulus

__all__ = ["Fmu", "make_fmu", "make_kit", "stimulus"]
