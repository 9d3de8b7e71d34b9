"""The kinds of trouble that an estimator must come through, and its scorecard. See docs/stress.md."""

from ._scene import Kind
from ._scorecard import INPUTS, KINDS, Score, kinds_named, scenes, score

__all__ = ["INPUTS", "KINDS", "Kind", "Score", "kinds_named", "scenes", "score"]
