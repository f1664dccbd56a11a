"""What the plant loop is given, what it remembers and what it books."""

import math
from typing import NamedTuple

import numpy as np

from yieldengine._kernels.block.backup import Burner
from yieldengine._kernels.block.cycle import CycleTable
from yieldengine._kernels.block.steam_generator import SteamGeneratorParams
from yieldengine._kernels.block.storage import Tank
from yieldengine._kernels.block.turbine import TurbineParams
from yieldengine._kernels.interpolation import Curve
from yieldengine._kernels.jit import NOTHING, Floats, Ints, Records, record_type

PLANT_STATE = record_type(
    "stored_mwh steam_h turbine_h standstill_h gas_allowed_mwh phase_h hot_colder_k battery_mwh",
    "steam_state turbine_state start_kind phase",
)
PLANT_BOOK = record_type(
    "collected gas_heat tank_heat tank_heaters "
    "defocus curtailment tank_loss charge_loss discharge_loss storage_change steam_warming bottling "
    "turbine_start turbine_heat cycle_rejection gross auxiliaries pump offline collector_power curtailed unavailable "
    "exported imported revenue stored_mwh storage_mwh_h generating_h "
    "pv_spilled heater heater_heat battery_in battery_out battery_loss battery_change battery_mwh "
    "due short due_h met_h",
    "hot_starts warm_hot_starts warm_cold_starts cold_starts steam_state turbine_state steam_moves "
    "turbine_moves",
)
# What a planner asks of a hybrid's other parts in one step. The battery has the first call on `charge_mw` of any
# surplus, and gives at most `discharge_mw` to bring the export up to `aim_mw`. Where the order is `firm`, battery and
# heater take their `charge_mw` and `heater_mw` even if there is no surplus. With `holds_pv`, no PV power is sold.
SITE_ORDER = record_type("charge_mw discharge_mw aim_mw heater_mw", "firm holds_pv")
NO_SITE_ORDERS = np.empty(0, SITE_ORDER)


class HeaterParams(NamedTuple):
    max_mw: float = 0.0  # electric
    efficiency: float = 1.0
    from_grid: bool = False
    buy_below: float = -math.inf  # the price at which it buys without a planner


class BatteryParams(NamedTuple):
    """Powers are at the meter."""

    usable_mwh: float = 0.0
    charge_mw: float = 0.0
    discharge_mw: float = 0.0
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    wear_cost: float = 0.0  # per MWh that it gives
    from_grid: bool = False


class SiteParams(NamedTuple):
    """What shares the plant's meter."""

    heater: HeaterParams = HeaterParams()
    battery: BatteryParams = BatteryParams()
    import_limit_mw: float = math.inf
    met_share: float = 1.0  # of what is due, for an hour to count as met


class SiteSteps(NamedTuple):
    """All are empty for a plant that has its meter to itself."""

    pv_mw: Floats = NOTHING
    cap_mw: Floats = NOTHING  # on the whole site's export
    due_mw: Floats = NOTHING  # empty without a delivery profile
    sun_following_mw: Floats = NOTHING  # sun-following's order: infinite, zero or RUN_ON_MW


class ParasiticLoads(NamedTuple):
    starting_mw: float
    stopping_mw: float
    night_mw: float
    curves: Floats  # [night, starting or stopping; hours or MW; point], in place of those three; or empty
    pump: Curve  # MW of heat taken from the collector -> MW of electricity
    pump_in_auxiliaries: bool


class Plant(NamedTuple):
    tank: Tank
    steam: SteamGeneratorParams
    turbine: TurbineParams
    cycle: CycleTable
    consumers: ParasiticLoads
    burner: Burner
    start_level_mwh: float  # the tank alone starts the plant from this level up
    planned_start_mwh: float  # and from this one, where the order names a heat
    availability: float
    export_limit_mw: float  # on the turbine, which may charge a battery on top of what the grid takes
    shortcuts: bool  # skip the search for events in steps that cannot hold one; off only to test that
    spills: bool = False  # power above the grid's limit is thrown away, and the turbine is not turned down
    site: SiteParams = SiteParams()


class Steps(NamedTuple):
    hours: Floats
    air_c: Floats
    solar_mw: Floats  # the mean over the step
    solar_delay_h: Floats  # all of it arrives after this much of the step
    collector_power_mw: Floats
    sale_price: Floats
    purchase_price: Floats
    limit_mw: Floats  # on the turbine's export; or empty. At zero or below, it must stop
    colder_k: Floats = NOTHING  # by which the sun's heat is below its design temperature; or empty
    export_share: Floats = NOTHING  # what losses by date leave of the export; or empty
    site: SiteSteps = SiteSteps()


class Orders(NamedTuple):
    """What a strategy asks of each step."""

    heat_mw: Floats  # for the turbine: zero stops the plant, and infinity asks for full load
    gas_mw: (
        Floats  # to burn; where that is below zero or empty, gas tops a running turbine up to `top_up_load`
    )
    top_up_load: float
    export_mw: Floats  # the most to export; or empty
    site: Records = NO_SITE_ORDERS  # or empty, and any surplus is stored and any gap filled


class PlantRun(NamedTuple):
    """Row k of `book` gets the steps from bounds[k] on. `states[0]` is left as the last step leaves it."""

    plant: Plant
    states: Records
    steps: Steps
    orders: Orders
    bounds: Ints
    book: Records
