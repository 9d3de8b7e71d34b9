"""Types and file helpers that every other part may use. This part uses none of them."""

from ._bus import Branch, Bus, Channel, Device, Machine, Pmu
from ._element import KINDS, Element
from ._errors import InputError, check_known, file_errors, located, suggest
from ._pcap import IPV4, IPV6, SAMPLED_VALUES, Pcap, is_pcap
from ._reading import decode_text, fold, printable, read_bytes, read_text
from ._series import (
    PHASE_ROTATIONS,
    SAME_TIME,
    Estimates,
    Phasors,
    Reals,
    Record,
    Samples,
    Status,
    Truth,
    concatenated,
    delay_steps,
)
from ._toml import load_toml
from ._writing import partial_name, write_files

__all__ = [
    "IPV4",
    "IPV6",
    "KINDS",
    "PHASE_ROTATIONS",
    "SAME_TIME",
    "SAMPLED_VALUES",
    "Branch",
    "Bus",
    "Channel",
    "Device",
    "Element",
    "Estimates",
    "InputError",
    "Machine",
    "Pcap",
    "Phasors",
    "Pmu",
    "Reals",
    "Record",
    "Samples",
    "Status",
    "Truth",
    "check_known",
    "concatenated",
    "decode_text",
    "delay_steps",
    "file_errors",
    "fold",
    "is_pcap",
    "load_toml",
    "located",
    "partial_name",
    "printable",
    "read_bytes",
    "read_text",
    "suggest",
    "write_files",
]
