"""What a piece of plant tells the rest of the engine. Each part's folder fills in one `Part`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from yieldengine._kernels.jit import Floats, Ints, Records
from yieldengine.parts.collector import Collector
from yieldengine.parts.data_sheet import DataSheet
from yieldengine.parts.service.ageing import Age
from yieldengine.support.notes import Note
from yieldengine.timeline.keys import Simulation
from yieldengine.timeline.steps import Timeline
from yieldengine.weather import Weather

# The loss table's levels: sunlight on the mirrors, heat on offer at the tank, and gross electricity.
Level = Literal["sunlight", "collected", "gross"]
Lines = Mapping[
    Level, Mapping[str, str]
]  # the level that they follow -> a line's name in the books -> its label
Bounds = dict[str, tuple[float, float]]  # a case key -> its lowest and highest value
Keys = Any  # the part's own section of a case


class GeneratorInputs(NamedTuple):
    """What a part is given to work out the electricity that it makes."""

    weather: Weather
    timeline: Timeline  # the weather on the steps, with the days of a drawn year in place
    simulation: Simulation
    age: Age  # of the plant, at the first step
    by_step: bool

    @property
    def bounds(self) -> Ints:
        """The first step of each row of the part's book, and then the number of steps."""
        return self.timeline.bounds(self.by_step)


class Generation(NamedTuple):
    """The book has a row for each month, or for each step. It holds the part's gains, losses and figures, in MWh."""

    power_mw: Floats  # at the meter, as the mean over each step
    book: Records


@dataclass(frozen=True, eq=False)
class Part:
    """Every field but the first two may be left out. A function is called only for a case that has the part."""

    name: str
    sections: tuple[
        str, ...
    ]  # of a case. It has the part if it has the first, which the functions below are given

    # Its lines of the loss table, in the order in which the energy meets them.
    gains: Lines = field(default_factory=dict)
    losses: Lines = field(default_factory=dict)
    figures: Mapping[str, str] = field(default_factory=dict)  # other lines of the books -> their summary keys
    loop_lines: tuple[str, ...] = ()  # lines that the plant loop books for it; a case without it drops them

    # What it does in a run.
    collector: Callable[..., Collector] | None = None  # for a collector: makes one from the sections
    hybrid: bool = False  # it makes, stores or takes electricity behind the plant's meter
    generate: Callable[[Keys, GeneratorInputs], Generation] | None = None
    running_costs: Callable[[Keys, Mapping[str, Any]], dict[str, float]] | None = None  # from the summary
    stored_energy: Callable[[Keys, Mapping[str, Floats]], dict[str, Floats]] | None = (
        None  # series, from the books
    )
    notes: Callable[[Keys, Weather, Timeline], Iterable[Note]] | None = None

    # What studies and reports ask of it.
    rating_mw: Callable[[Keys], float] | None = None  # the most that it adds to the export
    ages: Callable[[Keys], bool] | None = None  # whether its output falls with the year of operation
    fit_bounds: Callable[[Keys], Bounds] | None = None  # what a calibration fits by default, main key first
    describe: Callable[..., str] | None = None  # for a report's first page; it is given all the sections

    # Its rules for a case that is made from a data sheet.
    typical_values: str = ""  # for a collector: its table in inputs/typical
    derive_temperatures: Callable[[DataSheet], tuple[float, float]] | None = (
        None  # a collector's outlet and inlet
    )
    derive: Callable[[DataSheet], None] | None = None
