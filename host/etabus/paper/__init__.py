"""The examples of F. Milano's "Complex Frequency", run again and checked. See docs/paper.md."""

from ._claims import Claim, Example, Panel, Table
from ._reproduce import EXAMPLES, reproduce

__all__ = ["EXAMPLES", "Claim", "Example", "Panel", "Table", "reproduce"]
