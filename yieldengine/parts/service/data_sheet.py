"""Which of a typical plant's losses in service give way to the case's own."""

from yieldengine.parts.data_sheet import DataSheet


def derive(sheet: DataSheet) -> None:
    """An empty list of planned outages leaves no overhaul, and a ramp-up of the case's own acts in every run."""
    if sheet["service.planned_outages"] == ():
        sheet.drop("service.overhaul_days")
    if sheet.gives("service.ramp_up"):
        sheet.drop("service.mature")
