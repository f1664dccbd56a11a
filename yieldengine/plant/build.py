"""The case's storage and power block, as the records that the plant loop takes."""

import math

import numpy as np

from yieldengine._kernels.block.backup import Burner
from yieldengine._kernels.block.plant import Plant
from yieldengine._kernels.block.storage import Tank
from yieldengine._kernels.interpolation import Curve
from yieldengine.case import Case
from yieldengine.case.made_for import made_for
from yieldengine.errors import InputError
from yieldengine.parts.backup.keys import Backup
from yieldengine.parts.power_block.records import PowerBlock, _consumers, _power_block
from yieldengine.parts.power_block.temperature import ideal_efficiency, loss_per_k
from yieldengine.parts.storage.tank import _tank
from yieldengine.plant.meter import site_parts
from yieldengine.timeline.steps import Timeline


def power_block(case: Case) -> PowerBlock:
    try:
        return _power_block(
            case.steam_generator, case.turbine, case.cycle, case.auxiliaries, table_factor(case)
        )
    except InputError as error:
        raise InputError(f"{case.label}: {error}") from None


def _start_level(case: Case, block: PowerBlock, tank: Tank, hours: float) -> float:
    """The level from which the tank alone starts the plant: warming and `hours` at least heat, or as set."""
    least_mw, wanted = block.turbine.min_heat_mw, case.operation.start_level_mwh
    if wanted is None:
        wanted = (block.warming_mwh + least_mw * hours) / tank.discharge_efficiency
    level = tank.reserve_mwh + max(wanted, least_mw / 60)  # with less, it would start and stop without end
    return level if level <= tank.usable_mwh else math.inf


def _burner(backup: Backup | None, timeline: Timeline | None) -> Burner:
    if backup is None:
        return Burner(0.0, 0.0, np.empty(0, np.int32))
    januaries = timeline.new_years() if timeline else np.empty(0, np.int32)
    return Burner(backup.max_heat_mw, backup.max_share, januaries)


def build_plant(
    case: Case, pump: Curve, timeline: Timeline | None = None, field_most_mw: float = math.inf
) -> Plant:
    block, auxiliaries = power_block(case), case.auxiliaries
    tank, scale = _tank(case, block, field_most_mw), case.turbine.scale * auxiliaries.factor
    consumers, site = _consumers(auxiliaries, scale, pump), site_parts(case)
    return Plant(
        tank,
        block.steam,
        block.turbine,
        block.cycle._replace(loss_per_k=loss_per_k(case)),
        consumers,
        _burner(case.backup, timeline),
        _start_level(case, block, tank, 1.0),
        _start_level(case, block, tank, 0.25 if case.operation.planned else 1.0),
        case.grid.availability * (case.service.flat_availability if case.service else 1.0),
        (case.grid.export_limit_mw or math.inf) + site.battery.charge_mw,
        shortcuts=True,
        spills=case.grid.above_limit == "spill",
        site=site,
    )


def table_factor(case: Case) -> float:
    """The cycle's efficiency at the collector's temperatures, over that at those which its table was made for."""
    own, known = case.temperatures_c, made_for(case, "cycle_efficiency")
    if (
        own is None
        or (made := (known.get("hot_c", own[0]), known.get("cold_c", own[1]))) == own
        or made[0] <= made[1]
    ):
        return 1.0
    return ideal_efficiency(*own, case.cycle.design_temp_c) / ideal_efficiency(
        *made, case.cycle.design_temp_c
    )
