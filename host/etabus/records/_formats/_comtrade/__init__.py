"""COMTRADE records (IEEE C37.111), in and out."""

from ._open import decode_comtrade
from ._parts import belongs_to, is_comtrade
from ._write import format_comtrade

__all__ = ["belongs_to", "decode_comtrade", "format_comtrade", "is_comtrade"]
