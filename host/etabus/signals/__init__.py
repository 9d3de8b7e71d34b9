"""What real instruments make of perfect signals. See docs/comparison.md."""

from ._chain import Chain
from ._measure import Pmus, measure
from ._sample import Sampler, sample
from ._waveform import Waveform

__all__ = ["Chain", "Pmus", "Sampler", "Waveform", "measure", "sample"]
