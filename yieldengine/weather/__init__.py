"""Weather files, read into equal intervals with every repair and assumption on record."""

from yieldengine.weather.model import Location, Repair, Weather
from yieldengine.weather.read import example_weather, read_weather, read_weather_years
from yieldengine.weather.sun_check import check_against_sun

__all__ = [
    "Location",
    "Repair",
    "Weather",
    "check_against_sun",
    "example_weather",
    "read_weather",
    "read_weather_years",
]
