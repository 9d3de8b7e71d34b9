"""A first bus file for a record, or for several."""

from ._entries import draft_bus

__all__ = ["draft_bus"]
