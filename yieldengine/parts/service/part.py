"""Life in service as a part of the plant."""

from yieldengine.parts.part import Part
from yieldengine.parts.service import data_sheet
from yieldengine.parts.service.notes import service_notes

SERVICE = Part(
    name="service",
    sections=("service",),
    losses={
        "sunlight": {
            "planned_outage": "Planned outages",
            "forced_outage": "Forced outages",
            "major_failure": "Major failures",
            "ramp_up": "Ramp-up in the first years",
            "degradation": "Degradation",
            "unwashed": "Soiling between washes",
        }
    },
    notes=lambda service, _weather, timeline: service_notes(timeline, service),
    changes_with_age=lambda service: bool(
        service.ramp_up or service.degradation_per_year or service.dated or service.major_failure_rate
    ),
    derive=data_sheet.derive,
)
