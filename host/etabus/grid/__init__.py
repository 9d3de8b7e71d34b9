"""A phasor-domain grid simulator that gives the exact complex frequency of every bus. See docs/simulator.md."""

from ._course import Course, View, simulate
from ._devices import Devices
from ._relays import Relay
from ._result import Simulation
from ._scenario import Scenario, load_scenario, scenario_names, study_names
from ._schema import Event
from ._sensors import Sensors
from ._stretch import Stretch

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
