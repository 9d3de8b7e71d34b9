"""One run in a few lines, and what its relay elements did as JSON."""

from __future__ import annotations

from etabus.analysis import Operation, Summary
from etabus.common import SAME_TIME
from etabus.core import BLIND_S


def summary_lines(summary: Summary) -> list[str]:
    trusted = round(summary.trusted_share * summary.rows)
    lines = []
    if summary.delay_s is not None:
        lines.append(f"rows: {summary.rows:,}, four a cycle; t_stamp is t less {summary.delay_s * 1e3:.3g} ms")
    lines.append(f"trusted: {1000 * trusted // summary.rows / 10:.1f} % of rows")
    if summary.longest_blind_s is not None:
        alarm = f"; a relay alarms after {BLIND_S * 1e3:g}" if summary.longest_blind_s > BLIND_S + SAME_TIME else ""
        lines.append(f"longest without a trusted row on a live bus: {summary.longest_blind_s * 1e3:,.0f} ms{alarm}")
    if trusted:
        lines.append(f"frequency: {summary.frequency_min_hz:.4f} to {summary.frequency_max_hz:.4f} Hz in trusted rows")
    flags = ", ".join(f"{name} {count:,}" for name, count in summary.flags.items() if count)
    return [*lines, f"rows flagged: {flags or 'none'}"]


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
