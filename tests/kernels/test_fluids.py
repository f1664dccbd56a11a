import pytest
from CoolProp.CoolProp import PropsSI

from yieldengine._kernels import fluids
from yieldengine._kernels.receiver.convection import forced_nusselt, tube_nusselt


@pytest.mark.parametrize("temp_c", [301, 400, 500, 590])
def test_salt_matches_coolprop(temp_c):
    for ours, name in [
        (fluids.salt_density, "D"),
        (fluids.salt_heat_capacity, "C"),
        (fluids.salt_viscosity, "V"),
        (fluids.salt_conductivity, "L"),
    ]:
        assert ours(float(temp_c)) == pytest.approx(
            PropsSI(name, "T", temp_c + 273.15, "P", 1e6, "INCOMP::NaK"), rel=0.005
        )


def test_salt_enthalpy_is_the_integral_of_heat_capacity_and_inverts():
    assert fluids.salt_enthalpy(565.0) - fluids.salt_enthalpy(290.0) == pytest.approx(
        275 * fluids.salt_heat_capacity(427.5)
    )
    assert fluids.salt_temperature(fluids.salt_enthalpy(432.1)) == pytest.approx(432.1)


@pytest.mark.parametrize("temp_c", [0.0, 150.0, 350.0])
def test_air_matches_coolprop(temp_c):
    def true(name):
        return PropsSI(name, "T", temp_c + 273.15, "P", 9e4, "Air")

    assert fluids.air_density(temp_c, 9e4) == pytest.approx(true("D"), rel=0.002)
    assert fluids.air_viscosity(temp_c) == pytest.approx(true("V"), rel=0.025)
    assert fluids.air_conductivity(temp_c) == pytest.approx(true("L"), rel=0.02)


def test_forced_convection_gives_the_published_rows_and_is_continuous_between_them():
    assert forced_nusselt(2e6, 75e-5) == pytest.approx(2.57e-3 * 2e6**0.98)
    assert forced_nusselt(2e6, 300e-5) == pytest.approx(0.0135 * 2e6**0.89)
    assert forced_nusselt(2e6, 900e-5) == pytest.approx(0.0455 * 2e6**0.81)
    for roughness in (75e-5, 300e-5, 900e-5):
        assert forced_nusselt(2e6, roughness * 0.99999) == pytest.approx(
            forced_nusselt(2e6, roughness), rel=1e-4
        )


def test_gnielinski_is_near_dittus_boelter_and_has_a_laminar_floor():
    assert tube_nusselt(1e5, 0.7) == pytest.approx(178.6, rel=0.005)  # by hand: f = 0.01797
    assert tube_nusselt(500.0, 5.0) == 4.36
