"""A phasor-domain grid simulator that gives the exact complex frequency of every bus. See docs/simulator.md."""

from ._devices import Devices
from ._result import Sensors, Simulation, Stretch
from ._scenario import Relay, Scenario, load_scenario, scenario_names, study_names
from ._schema import Event
from ._simulate import Course, View, simulate

__all__ = [
    "Course",
    "Devices",
    "Event",
    "Relay",
    "Scenario",
    "Sensors",
    "Simulation",
    "Stretch",
    "View",
    "load_scenario",
    "scenario_names",
    "simulate",
    "study_names",
]
