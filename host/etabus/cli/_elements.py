"""What relay elements did, as JSON."""

from __future__ import annotations

from etabus.analysis import Operation


def described_operation(operation: Operation) -> dict[str, object]:
    """Each spell is its start and its end, which is null if it lasts to the end of the record."""
    return {
        "name": operation.name,
        "kind": operation.element.kind,
        "tripped": bool(operation.trips),
        "pickups": operation.pickups,
        "trips": operation.trips,
        "blocks": operation.blocks,
        "alarms": operation.alarms,
    }
