"""A tower's receiver solved alone, at one operating point."""

import pandas as pd

from yieldengine._kernels.fluids import SALT_FREEZES_C, SALT_LIMIT_C
from yieldengine._kernels.receiver.receiver_tubes import OPERATING_POINT, Outcome
from yieldengine.case import Case
from yieldengine.errors import InputError
from yieldengine.parts.tower.part import tower_of
from yieldengine.parts.tower.receiver import ReceiverPoint, march, tubes_of


def solve_receiver(
    case: Case,
    incident_mw: float | None = None,
    temp_air_c: float = 25.0,
    wind_m_s: float = 0.0,
    flow_kg_s: float | None = None,
) -> ReceiverPoint:
    """Solve the receiver alone, at the elevation of the case's site.

    Parameters
    ----------
    case : a tower's case.
    incident_mw : the sunlight on the receiver, in MW; its nominal power by default.
    temp_air_c : the air's temperature, in °C.
    wind_m_s : the wind at the receiver's height, in m/s.
    flow_kg_s : the salt's flow, in kg/s, for which the outlet temperature is found. By default the flow is found
        that gives the case's hot salt temperature.

    Returns
    -------
    A record of `flow_kg_s`, `outlet_c`, `efficiency`, `peak_wall_c`, and the heat absorbed and lost, in MW. Its
    `summary` has them as a dict, and `sections` is one circuit's profile.

    Examples
    --------
    >>> point = ye.solve_receiver(ye.load_case("tower150"), incident_mw=500, wind_m_s=5)
    >>> 0.8 < point.efficiency < 0.95
    True
    """
    tower = tower_of(case)
    receiver = tower.receiver
    if receiver.flux_map is None:
        if case.site.latitude is None:
            raise InputError(f"{case.label}: a flux map from the layout needs a latitude; set site.latitude.")
        receiver = tower.configured(case.site.latitude).receiver
    incident_mw = receiver.nominal_incident_mw if incident_mw is None else incident_mw
    for name, value, low, high in (
        ("incident_mw", incident_mw, 1e-3, 10 * receiver.max_incident_mw),
        ("temp_air_c", temp_air_c, -90, 70),
        ("wind_m_s", wind_m_s, 0, 150),
        ("flow_kg_s", 1.0 if flow_kg_s is None else flow_kg_s, 1e-3, 1e6),
    ):
        if not low <= value <= high:
            raise InputError(f"{name} is {value:g}, but must lie between {low:g} and {high:g}.")
    tubes = tubes_of(receiver, case.site.elevation_m)
    (point,), sections = march(tubes, incident_mw, temp_air_c, wind_m_s, flow_kg_s or 0.0)
    if point["outcome"] == Outcome.TOO_WEAK:
        raise InputError(
            f"{case.label}: at {incident_mw:g} MW the receiver loses too much to hold its outlet at "
            f"{receiver.salt_hot_c:g} °C; raise incident_mw."
        )
    if flow_kg_s and not SALT_FREEZES_C <= point["outlet_c"] <= SALT_LIMIT_C:
        raise InputError(
            f"{case.label}: a flow_kg_s of {flow_kg_s:g} at {incident_mw:g} MW takes the salt outside its range "
            f"of {SALT_FREEZES_C:g} to {SALT_LIMIT_C:g} °C; raise the flow."
        )
    profile = pd.DataFrame({"salt_c": sections.salt_c, "wall_c": sections.wall_c})
    profile.insert(0, "panel", profile.index // receiver.sections_per_panel + 1)
    profile["absorbed_mw"] = sections.absorbed_w / 1e6
    found = set(OPERATING_POINT.names or ()) & set(ReceiverPoint.__annotations__)
    return ReceiverPoint(
        **{name: float(point[name]) for name in found},
        temp_air_c=float(temp_air_c),
        efficiency=float(point["absorbed_mw"] / incident_mw),
        sections=profile,
    )
