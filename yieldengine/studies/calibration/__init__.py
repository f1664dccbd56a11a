"""Fits a case to a plant's meter, and says how well the fitted values are known."""

from yieldengine.studies.calibration.study import calibrate, calibrate_again

__all__ = ["calibrate", "calibrate_again"]
