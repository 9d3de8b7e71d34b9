"""What makers state of their relays, as read in their manuals. None of it was measured here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class DataSheet:
    """`figures` are by the name of the check that is most like each, in that check's unit."""

    relay: str
    source: str
    figures: Mapping[str, str]


def _data_sheets(nominal_hz: int) -> tuple[DataSheet, ...]:
    siemens_start, siemens_rocof, ret670_start = {
        50: ("about 70", "160 to 220", "80 to 95"),
        60: ("about 60", "140 to 200", "65 to 80"),
    }[nominal_hz]
    return (
        DataSheet(
            "Siemens SIPROTEC 5",
            "7SS85 manual C53000-G5040-C019-C, section 11.20: the angle-difference method, without the output relay; "
            "5 mHz within 0.2 Hz of nominal, and 10 mHz within 3 Hz",
            {
                "81u_pickup": "5 or 10",
                "81u_start": siemens_start,
                "81u_reset": "60 to 80",
                "81r_pickup": "60 or 3 %",
                "81r_start": siemens_rocof,
                "81r_reset": siemens_rocof,
            },
        ),
        DataSheet(
            "ABB 615 series",
            "technical manual 1YHT530004D05 D, table 429: the ROCOF accuracy is that below 5 Hz/s",
            {
                "81u_pickup": "10",
                "81u_start": "under 80",
                "81u_reset": "under 150",
                "81r_pickup": "100",
                "81r_start": "under 120",
                "81r_reset": "under 150",
            },
        ),
        DataSheet(
            "ABB RET670 2.0",
            "product guide 1MRK 504 141-BEN C, table 63: the times are for a step of 20 mHz either side of the setting",
            {"81u_pickup": "2", "81u_start": ret670_start, "81u_reset": "15 to 30"},
        ),
    )


DATA_SHEETS: Mapping[float, tuple[DataSheet, ...]] = {nominal_hz: _data_sheets(nominal_hz) for nominal_hz in (50, 60)}
