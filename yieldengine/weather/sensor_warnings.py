"""Words for the faults that the check of the sensors finds."""

from collections.abc import Sequence

import numpy as np

from yieldengine.support.notes import Note
from yieldengine.weather.sensors import CheckedSensors
from yieldengine.weather.solar_days import listed
from yieldengine.weather.tracker import REBUILD_OPTION

_LEAST_SHARE = 0.001  # of the sunlight; a smaller fault that changes no input gets no warning
_WARNINGS = {
    "diffuse_from_ghi": "The weather's DHI does not fit its GHI and DNI on {days}, so the panels' diffuse light is "
    "taken from its GHI and DNI there. The misfit is {size}.",
    "beam_from_ghi": "The weather's DNI does not fit its GHI and DHI on {days}, so the panels' direct light is taken "
    "from its GHI and DHI there. The misfit is {size}. Any mirrors still get the DNI as it is given.",
    "ghi_not_used": "The weather's GHI does not fit its DNI and DHI on {days}, by {size}. The panels get the DNI and "
    "the DHI, so their yield stands.",
    "sensors_disagree": "The weather's GHI, DHI and DNI disagree on {days}, and the faulty one cannot be told. The "
    "panels get the DNI and the DHI, so their yield is in doubt by the misfit, which is {size}.",
    "no_diffuse_light": "The weather's DHI, or its GHI less the beam, leaves next to no diffuse light on {days}, and "
    "no other sensor can give it. The panels' yield is too low: a usual sky would add about {size}.",
    "diffuse_doubtful": "The weather's DHI, or its GHI less the beam, is stuck or too high on {days}, as when a "
    "shade or a tracker fails for some hours. No other sensor can replace it, so the panels' yield is in doubt by up "
    "to {size}.",
    "beam_taken_as_diffuse": "The sun tracker seems to have stood still on {days}, so the panels get {size} as if it "
    f"were all diffuse. Tilted or tracking ones yield too little then; {REBUILD_OPTION} rebuilds those days.",
}


def sensor_warnings(checks: Sequence[CheckedSensors]) -> list[Note]:
    """A warning for each kind of fault in some records' irradiances, with what is done about it and its size."""
    notes = []
    for code, text in _WARNINGS.items():
        found = [check.findings[code] for check in checks if code in check.findings]
        share = sum(each.wh_m2 for each in found) / (sum(check.wh_m2 for check in checks) or 1)
        if found and (share >= _LEAST_SHARE or code in ("diffuse_from_ghi", "beam_from_ghi")):
            dates = np.unique(np.concatenate([each.dates for each in found]))
            size = f"{100 * share:.1f} % of all the sunlight on level ground"
            notes.append(
                Note(code, text.format(days=f"{dates.size} day(s) ({listed(dates)})", size=size), "warning")
            )
    return notes
