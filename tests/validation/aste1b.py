"""Aste 1B's meter, compared with the model by plain means."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import yieldengine as ye

# The three calibrated keys: the value before calibration, and the range allowed.
PARAMETERS = {
    "trough.header_oil_l_m2": (2.5, (1.0, 5.0)),
    "trough.absorber.heat_loss_factor": (1.0, (0.5, 2.0)),
    "trough.cleanliness_by_date.1.1": (0.684, (0.6, 1.0)),
}
UNCALIBRATED = {key: before for key, (before, _) in PARAMETERS.items()}
STARTED_MW = 5.0


@dataclass(frozen=True)
class Fit:
    bias: float  # of gross energy over the metered months
    daily_rmse: float  # over mean daily output
    hourly_rmse: float  # over mean hourly output
    by_month: dict[int, float]
    start_hours_off: dict[int, int]  # clear days, by how many hours late the model first gives STARTED_MW


class Meter:
    def __init__(self, data: Path) -> None:
        self.case, self.weather = (
            ye.load_case("aste1b"),
            ye.read_weather(data / "plants/aste1b_2016_weather.csv"),
        )
        self.gross = pd.read_csv(
            data / "plants/aste1b_2016_metered_odd_months.csv", index_col=0, parse_dates=True
        ).gross_mw

    def compare(self, values: Mapping[str, float]) -> Fit:
        """A clear day has 85 % of the DNI of its month's best."""
        hourly = ye.simulate(self.case.with_values(values), self.weather).series.gross_mw.resample("h").mean()
        model, meter, dni = (
            series.reindex(self.gross.index).to_numpy().reshape(-1, 24)
            for series in (hourly, self.gross, self.weather.data.dni)
        )
        days = pd.DataFrame(
            {"model": model.sum(1), "meter": meter.sum(1), "dni": dni.sum(1)}, self.gross.index[::24].month
        )
        clear = (days.dni > 0.85 * days.dni.groupby(level=0).transform("max")).to_numpy()
        late = (model > STARTED_MW).argmax(1) - (meter > STARTED_MW).argmax(1)
        months = days.groupby(level=0).sum()
        return Fit(
            bias=float(model.sum() / meter.sum() - 1),
            daily_rmse=float(np.sqrt(np.mean((days.model - days.meter) ** 2)) / days.meter.mean()),
            hourly_rmse=float(np.sqrt(np.mean((model - meter) ** 2)) / meter.mean()),
            by_month=(months.model / months.meter - 1).round(3).to_dict(),
            start_hours_off=pd.Series(late[clear]).value_counts().to_dict(),
        )
