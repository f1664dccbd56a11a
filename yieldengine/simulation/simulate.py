"""`simulate`: one run as a result, with its notes."""

from dataclasses import replace

from yieldengine.case import Case
from yieldengine.case.provenance import set_values
from yieldengine.diagnostics.data_sheet import design_notes
from yieldengine.diagnostics.fixed_tables import held_notes
from yieldengine.diagnostics.ignored_keys import ignored_notes
from yieldengine.diagnostics.inactive_keys import Use
from yieldengine.diagnostics.limits import limit_notes
from yieldengine.parts.service.ageing import day_at
from yieldengine.parts.service.events import service_notes
from yieldengine.plant.loop import PlantState, RunInputs
from yieldengine.plant.meter import delivery_notes
from yieldengine.prices import Prices
from yieldengine.results import Result
from yieldengine.simulation.run import Run, run_stages
from yieldengine.support.progress import Progress
from yieldengine.timeline.sky import sky_notes
from yieldengine.weather import Weather


def _notes(run_inputs: RunInputs) -> tuple[str, ...]:
    case, weather, draw = run_inputs.case, run_inputs.weather, run_inputs.timeline.draw
    notes = []
    if draw and abs(draw.scale - 1) > 0.01:
        notes.append(
            f"The weather's own days cannot reach drawn_year.factor, so their sunlight is scaled by {draw.scale:.3f}."
        )
    if not weather.whole_year:
        notes.append(f"The weather covers {weather.days:g} days, so the totals are not annual figures.")
    own, site = case.site, weather.site
    if site and (keys := [key for key, value in set_values(own, "site.") if value != getattr(site, key[5:])]):
        place = f"{site.latitude:g}, {site.longitude:g}"
        notes.append(f"The site is the weather's ({place}), not the case's ({', '.join(keys)}).")
    if site is None:
        notes.append(
            f"The weather names no site, so the case's is taken ({own.latitude:g}, {own.longitude:g})."
        )
    notes += delivery_notes(case, run_inputs.timeline)
    if case.pv and case.pv.dc_mw:
        notes += sky_notes(weather)
    return (*notes, *run_inputs.timeline.doubts, *service_notes(run_inputs.timeline, case.service))


def _final_state(run: Run) -> PlantState:
    timeline = run.run_inputs.timeline
    last_day = day_at(timeline, -1)
    year, until = run.run_inputs.state.age(timeline, run.run_inputs.case).on(last_day)
    state = PlantState.from_record(run.final, run.collected.final_state)
    return replace(state, service_year=year, days_to_anniversary=(until - last_day).days)


def simulate(
    case: Case,
    weather: Weather,
    prices: Prices | None = None,
    *,
    state: PlantState | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a case over a weather record.

    Parameters
    ----------
    case, weather : the plant, from `load_case`, and the record, from `read_weather`.
    prices : money per MWh, from `read_prices`, in place of the case's tariff.
    state : where the plant starts, such as an earlier result's `final_state`; cold by default.
    progress : the optimisers call `progress(done, total)` as they go.

    Returns
    -------
    The result. Its `summary` has energies in MWh and any revenue in the prices' currency; they are annual only if
    `summary["whole_year"]` is true. Its `series` has mean powers in MW. Read its `notes`.

    Examples
    --------
    >>> result = ye.simulate(ye.load_case("tower150"), ye.example_weather())
    >>> 0 < result.summary["net_mwh"] < result.summary["gross_mwh"]
    True
    """
    run = run_stages(case, weather, prices, state, progress)
    uses = [Use(case, (weather,), prices, resumed=state is not None)]
    scope = (
        *design_notes(case),
        *ignored_notes(uses),
        *held_notes(uses),
        *limit_notes(case, run.summary.get),
    )
    notes = tuple(
        dict.fromkeys((*_notes(run.run_inputs), *scope, *run.run_inputs.prices.notes, *run.operation.notes))
    )
    final_state = _final_state(run)
    return Result(
        run.summary, case, weather, run.run_inputs.state, final_state, notes, run.table, prices=prices
    )
