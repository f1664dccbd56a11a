"""Tubes against Burkholder and Kutscher, Heat Loss Testing of Schott's 2008 PTR70 Parabolic Trough Receiver (2009)."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import yieldengine as ye
from yieldengine.parts.fluids import properties
from yieldengine.parts.line_focus.absorber import GASES, absorber_loss
from yieldengine.parts.line_focus.absorber_keys import Absorber

TUBE_C = np.arange(100, 501, 50)
PTR70 = {
    "outer_diameter_mm": 70, "inner_diameter_mm": 66, "glass_inner_diameter_mm": 115, "glass_outer_diameter_mm": 120,
    "absorptance": 0.96, "glass_transmittance": 0.96, "glass_absorptance": 0.02, "glass_emissivity": 0.89,
    "emissivity": {"temp_c": TUBE_C.tolist(), "emissivity": (0.062 + 2e-7 * TUBE_C**2).tolist()},
}  # fmt: skip


def loss(temp_c=350, wind=2.5, absorbed=0.0, **keys):
    return absorber_loss(Absorber(**PTR70 | keys), temp_c, 23, wind, absorbed_w_m=absorbed).squeeze()


def test_an_intact_tube_loses_what_it_did_on_the_test_stand():
    """The stand has no brackets, and the tests are good to 10 W/m."""
    assert loss(TUBE_C, 0, bracket_spacing_m=1e9) == pytest.approx(
        0.141 * TUBE_C + 6.48e-9 * TUBE_C**4.0, abs=10
    )


@pytest.mark.parametrize("temp_c", [300, 390])
@pytest.mark.parametrize(
    ("gas", "pascal", "a"),
    [
        ("hydrogen", 133, (11.8, 1.35, 7.5e-4, 4.07e-6, -4.48, 0.285)),
        ("air", 101_325, (50.8, 0.904, 5.79e-4, 1.13e-5, -43.2, 0.524)),
    ],
)
def test_gas_costs_what_their_correlations_give(gas, pascal, a, temp_c):
    rise = temp_c - 23
    theirs = a[0] + a[1] * rise + a[2] * temp_c**2 + a[3] * temp_c**3 + 2.5**0.5 * (a[4] + a[5] * rise)
    coating = {"emissivity": {"temp_c": [0], "emissivity": [0.65]}} if gas == "air" else {}  # air spoils it
    assert loss(temp_c, annulus_gas=gas, annulus_pressure_pa=pascal, **coating) == pytest.approx(
        theirs, rel=0.12
    )


def test_the_loss_rises_with_pressure_and_without_a_jump():
    found = {
        gas: np.array([loss(annulus_gas=gas, annulus_pressure_pa=pa) for pa in np.geomspace(1e-4, 1e5, 40)])
        for gas in GASES
    }
    for values in found.values():
        assert values[0] == pytest.approx(loss(), abs=0.1)
        assert np.diff(values).min() > -0.1 and (values[1:] / values[:-1]).max() < 1.25
    assert (found["argon"][10:] < found["air"][10:]).all() and (
        found["air"][10:] < found["hydrogen"][10:]
    ).all()


@pytest.mark.parametrize("gas", ["hydrogen", "argon"])
def test_gases_match_coolprop(gas):
    true = [PropsSI(key, "T", 473, "P", 1e5, gas) / PropsSI(key, "T", 473, "P", 1e5, "air") for key in "LVD"]
    assert GASES[gas][:3] == pytest.approx(true, rel=0.03)


def test_sunlight_in_the_glass_helps_only_a_tube_that_is_coupled_to_it():
    into_glass = 4000 * 0.02 / 0.96**2
    saved = [
        (loss(**keys) - loss(absorbed=4000, **keys)) / into_glass
        for keys in ({}, {"annulus_pressure_pa": 1e5})
    ]
    assert 0 < saved[0] < 0.03 and 0.08 < saved[1] < 0.3
    assert loss(absorbed=4000, glass_absorptance=0) == loss()


def test_variants_add_up_and_can_stand_for_the_damaged_fractions():
    spoilt = {"emissivity": {"temp_c": [0], "emissivity": [0.65]}}
    variants = [
        {"fraction": 0.3, "annulus_pressure_pa": 101_325, **spoilt},
        {"fraction": 0.2, "broken_glass": True, "absorptance": 0.8, **spoilt},
    ]
    short = {"lost_vacuum_fraction": 0.3, "broken_glass_fraction": 0.2}
    assert loss(variants=variants) == pytest.approx(loss(**short))
    assert Absorber(**PTR70, variants=variants).optical_efficiency == pytest.approx(0.8 * 0.96**2 + 0.2 * 0.8)
    hydrogen = {"annulus_gas": "hydrogen", "annulus_pressure_pa": 10}
    assert loss(variants=[{"fraction": 0.25, **hydrogen}]) == pytest.approx(
        0.75 * loss() + 0.25 * loss(**hydrogen)
    )


@pytest.mark.parametrize(
    ("fluid", "theirs", "temp_c"),
    [("solar_salt", "NaK", 450), ("therminol_66", "T66", 250), ("dowtherm_q", "DowQ", 250)],
)
def test_fluids_match_coolprop(fluid, theirs, temp_c):
    true = [PropsSI(key, "T", temp_c + 273.15, "P", 3e6, f"INCOMP::{theirs}") for key in "DCLV"]
    found = list(properties(fluid, np.array(float(temp_c))).values())
    assert found[:3] == pytest.approx(true[:3], rel=0.03) and found[3] == pytest.approx(true[3], rel=0.12)


@pytest.mark.parametrize(
    ("key", "value", "named"),
    [
        ("variants", [{"fraction": 0.6}, {"fraction": 0.6}], "variants"),
        (
            "variants",
            [{"fraction": 0.1, "broken_glass": True, "annulus_gas": "air"}],
            "variants.0.annulus_gas",
        ),
        ("glass_absorptance", 0.1, "glass_absorptance"),
        ("emissivity", None, "emissivity"),
    ],
)
def test_impossible_tubes_are_named(andasol, key, value, named):
    with pytest.raises(ye.InputError, match=f"trough.absorber.{named} "):
        andasol.with_values({f"trough.absorber.{key}": value})
