"""What real instruments make of perfect signals. See docs/comparison.md."""

from ._adc import Sampler, Waveform, sample
from ._chain import Chain
from ._pmu import Pmus, measure

__all__ = ["Chain", "Pmus", "Sampler", "Waveform", "measure", "sample"]
