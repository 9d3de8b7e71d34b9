"""The scenario file, table by table. Values are per unit on one system base, and times are in seconds."""

from ._events import AddLoad, Disconnect, Event, Fault, PhaseJump, ScaleLoad, Trip
from ._grid import (
    BranchData,
    ConverterData,
    ExciterData,
    GovernorData,
    GridData,
    GuessData,
    LoadData,
    MachineData,
    ShuntData,
)
from ._scenario import FORMAT, ElementData, LoadChange, MachineChange, MachineDefaults, Opponent, ScenarioData
from ._values import EXPONENTS, Table

__all__ = [
    "EXPONENTS",
    "FORMAT",
    "AddLoad",
    "BranchData",
    "ConverterData",
    "Disconnect",
    "ElementData",
    "Event",
    "ExciterData",
    "Fault",
    "GovernorData",
    "GridData",
    "GuessData",
    "LoadChange",
    "LoadData",
    "MachineChange",
    "MachineData",
    "MachineDefaults",
    "Opponent",
    "PhaseJump",
    "ScaleLoad",
    "ScenarioData",
    "ShuntData",
    "Table",
    "Trip",
]
