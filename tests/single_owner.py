"""SAM's `Singleowner` on a series of the engine's, for the tests that compare the two."""

import numpy as np
import pytest

FIGURES = ("npv", "debt", "lcoe_nominal", "lcoe_real")
NOT_BROUGHT = {"months_working_reserve": 0, "reserves_interest": 0}  # of SAM's defaults


def single_owner(plant="MSPT", **values):
    """SAM's default terms with these values, less those that a case cannot hold."""
    model = pytest.importorskip("PySAM.Singleowner").default(f"{plant}SingleOwner")
    for name, value in (NOT_BROUGHT | values).items():
        model.value(name, value)
    return model


def sams_figures(model, net_mw):
    """SAM's answers under the engine's names, for the hourly net power of one year or of every year."""
    gen = (1000 * np.asarray(net_mw)).tolist()
    model.value("system_use_lifetime_output", int(len(gen) > 8760))
    model.value("gen", gen)
    model.value("system_pre_curtailment_kwac", gen)
    model.value("annual_energy_pre_curtailment_ac", sum(gen[:8760]))
    if model.value("en_electricity_rates"):
        bill = pytest.importorskip("PySAM.Utilityrate5").from_existing(model)
        bill.execute()
    model.execute()
    found = model.Outputs
    return {
        "npv": found.project_return_aftertax_npv,
        "debt": found.size_of_debt,
        "lcoe_nominal": 10 * found.lcoe_nom,
        "lcoe_real": 10 * found.lcoe_real,
        "equity_irr": found.project_return_aftertax_irr / 100,
        "price": 10 * found.ppa,
    }


def differences(study, theirs):
    """The engine's figures against SAM's, as shares of those."""
    return {
        name: study.summary[name] / theirs[name] - 1 if theirs[name] else study.summary[name]
        for name in FIGURES
    }
