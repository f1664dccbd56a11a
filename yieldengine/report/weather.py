"""Maps of a weather record by day and hour. A wrong clock shows as daylight that is off centre."""

import pandas as pd
from matplotlib.figure import Figure

from yieldengine.report import plots, style
from yieldengine.report.days import by_day
from yieldengine.weather import Weather
from yieldengine.weather.clock import site_clock

_LABELS = {"dni": "DNI, W/m²", "temp_air": "Air, °C", "wind_speed": "Wind, m/s"}


def weather_figure(weather: Weather) -> Figure:
    figure = style.new_figure(6.0)
    data = weather.data
    end = weather.start + pd.Timedelta(days=weather.days)
    minutes = 10 if weather.step_minutes <= 10 else 30
    figure.suptitle(weather.source)
    for axes, (name, label) in zip(figure.subplots(len(_LABELS)), _LABELS.items(), strict=True):
        plots.day_by_hour(
            axes, by_day(data[name], site_clock(weather), minutes, end), label, not weather.typical
        )
    return figure
