"""Results as strict JSON, one object on a line. Scripts rely on these keys."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from recordings.circuits import find_circuits
from recordings.record import Record

if TYPE_CHECKING:
    from setups.outcome import Outcome


def line(values: dict[str, Any]) -> str:
    return json.dumps(values, allow_nan=False)


def outcome_values(outcome: Outcome) -> dict[str, Any]:
    from daq.result import RunResult

    setup, pickup = outcome.setup, outcome.settings.pickup
    values: dict[str, Any] = {
        "file": setup.name,
        "tripped": outcome.tripped,
        "trip_time": outcome.trip_time,
        "conventional_trip_time": outcome.conventional_trip_time,
        "channels": list(setup.channels),
        "scales": list(setup.scales),
        "frequency": setup.frequency,
        "rate": setup.rate,
        "pickup_min": pickup.min,
        "pickup_max": pickup.max,
        "events": [event.as_dict() for event in outcome.events],
        "warnings": outcome.warnings,
        "notes": outcome.notes,
        "preset": outcome.settings.preset,
        "overridden": outcome.settings.overridden,
    }
    if isinstance(outcome, RunResult):
        values |= {
            "status": outcome.status,
            "samples": outcome.samples,
            "lost_samples": outcome.lost_samples,
            "latency_ms": outcome.latency_ms._asdict(),
            "alarms": [alarm._asdict() for alarm in outcome.alarms],
            "trip_line": outcome.trip_line,
            "recordings": outcome.recordings,
        }
    return values


def record_values(record: Record) -> dict[str, Any]:
    channels = []
    for channel in record.channels:
        lowest, highest, rms = channel.statistics() or (None, None, None)
        channels.append(
            {"name": channel.name, "unit": channel.unit, "min": lowest, "max": highest, "rms": rms}
        )
    return {
        "file": str(record.path),
        "format": record.format,
        "samples": record.samples,
        "duration": record.duration,
        "frequency": record.frequency,
        "channels": channels,
        "digital_channels": [channel.name for channel in record.status],
        "circuits": [[c.name for c in circuit.channels] for circuit in find_circuits(record)],
        "warnings": list(record.warnings),
    }
