"""Field optics against a plain ray trace, and the layouts and files that feed them."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import yieldengine as ye
from tests.support import made_weather
from yieldengine.parts.tower.trace import trace

SMALL = {
    "field.efficiency": None, "field.heliostats": 400, "field.layout": {"inner_radius": 0.75},
    "receiver.flux_map": None, "receiver.tower_height_m": 90, "receiver.diameter_m": 6, "receiver.height_m": 7,
    "receiver.nominal_incident_mw": 45, "receiver.tube_diameter_mm": 20,
    "storage.capacity_mwh": 800,
}  # fmt: skip


@pytest.fixture(scope="module")
def small(tower):
    return tower.with_values(SMALL)


def at(small, positions):
    return small.with_values({"field.layout": None, "field.heliostats": None, "field.positions": positions})


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def ray_trace(case, xyz, sun, rays=6000):
    """Shares that are lit, then unblocked, then caught, from random rays off each spherical mirror."""
    field, receiver, optics, rng = case.field, case.receiver, case.field.optics, np.random.default_rng(0)
    radius, half = receiver.diameter_m / 2, np.array([field.heliostat_width_m, field.heliostat_height_m]) / 2
    to_aim = np.c_[radius * unit(xyz[:, :2]), np.full(len(xyz), receiver.tower_height_m)] - xyz
    normals = unit(unit(to_aim) + sun)
    across = unit(np.cross([0, 0, 1], normals))
    upward = np.cross(normals, across)

    def clear(points, directions, own):
        met = np.zeros(len(points), bool)
        for j in np.delete(np.arange(len(xyz)), own):
            length = (xyz[j] - points) @ normals[j] / (directions @ normals[j])
            spot = points + length[:, None] * directions - xyz[j]
            met |= (length > 0) & (abs(spot @ across[j]) < half[0]) & (abs(spot @ upward[j]) < half[1])
        return ~met

    left = np.zeros(4)
    for i in range(len(xyz)):
        axes = np.array([across[i], upward[i]])
        offsets = rng.uniform(-half, half, (rays, 2)) @ axes
        focal = {"slant": np.linalg.norm(to_aim[i]), "flat": np.inf}.get(optics.focus, optics.focus)
        error = np.hypot(optics.slope_error_mrad, optics.tracking_error_mrad) / 1000
        normal = unit(normals[i] - offsets / (2 * focal) + rng.normal(0, error, (rays, 2)) @ axes)
        angle, turn = optics.sun_mrad / 1000 * np.sqrt(rng.random(rays)), rng.uniform(0, 2 * np.pi, rays)
        aside = unit(np.cross(sun, [0, 0, 1]))
        coming = unit(sun + (angle * [np.cos(turn), np.sin(turn)]).T @ [aside, np.cross(sun, aside)])
        going, points = 2 * (coming * normal).sum(axis=1, keepdims=True) * normal - coming, xyz[i] + offsets
        a, b = (going[:, :2] ** 2).sum(axis=1), (points * going)[:, :2].sum(axis=1)
        root = b**2 - a * ((points[:, :2] ** 2).sum(axis=1) - radius**2)
        height = points[:, 2] + going[:, 2] * (-b - np.sqrt(abs(root))) / a
        caught = (root > 0) & (abs(height - receiver.tower_height_m) < receiver.height_m / 2)
        passing = [np.ones(rays), clear(points, coming, i), clear(points, going, i), caught]
        left += normals[i] @ sun * np.cumprod(passing, axis=0).mean(axis=1)
    return left[1:] / left[:-1]


@pytest.mark.parametrize("focus", ["slant", "flat", 500.0])
@pytest.mark.parametrize(
    ("zenith", "azimuth", "centre"), [(30, 10, (0, 400)), (74, -70, (250, 200)), (68, 20, (-60, -330))]
)
def test_shading_blocking_and_spillage_match_a_ray_trace(small, zenith, azimuth, centre, focus):
    optics = {
        "sun_shape": "pillbox",
        "aiming": "centre",
        "tower_diameter_m": 0,
        "focus": focus,
        "slope_error_mrad": 2,
    }
    case = small.with_values({"field.optics": optics, "receiver.diameter_m": 9, "receiver.height_m": 10})
    xyz = np.array(
        [(centre[0] + 22 * i + 11 * (j % 2), centre[1] + 20 * j, 0.4 * i) for i in range(4) for j in range(4)]
    )
    z, a = np.radians([zenith, azimuth])
    shading, blocking, intercept = ray_trace(
        case, xyz, np.array([-np.sin(z) * np.sin(a), -np.sin(z) * np.cos(a), np.cos(z)])
    )
    found = trace(case.field, case.receiver, xyz, [zenith], [azimuth]).table.iloc[0]
    assert intercept < 0.97 and shading * blocking < 0.97
    assert (found.shading, found.blocking) == pytest.approx((shading, blocking), abs=0.015)
    # An image that is out of focus is a turned rectangle, which two profiles describe less well.
    assert found.intercept == pytest.approx(intercept, abs=0.015 if focus == "slant" else 0.03)


def test_one_heliostat_has_the_closed_form_cosine_and_attenuation(small):
    found = trace(small.field, small.receiver, np.array([[0, 93.0, 0]]), [15], [0]).table.iloc[0]
    km = 0.09 * 2**0.5
    assert found.cosine == pytest.approx(np.cos(np.radians((45 - 15) / 2)))
    assert found.attenuation == pytest.approx(1 - (0.006789 + 0.1046 * km - 0.017 * km**2 + 0.002845 * km**3))


def test_flux_adds_up_to_the_intercepted_power_and_parts_multiply_to_the_whole(small):
    study = ye.field_study(small)
    table, cell_m2 = study["efficiency"], np.pi * 6 * 7 / (16 * 11)
    landed_kw = study["flux"].groupby(["zenith_deg", "azimuth_deg"]).flux_kw_m2.sum() * cell_m2
    np.testing.assert_allclose(landed_kw, table.efficiency * study.summary["mirror_area_m2"], rtol=1e-9)
    np.testing.assert_allclose(table.iloc[:, 2:-1].prod(axis=1) * 0.945, table.efficiency)


def test_the_southern_field_is_the_mirror_of_the_northern(small):
    north, south = ye.field_study(small, 30), ye.field_study(small, -30)
    assert north["layout"].y_m.mean() > 20
    assert south["layout"].y_m.mean() == pytest.approx(-north["layout"].y_m.mean(), rel=0.02)
    np.testing.assert_allclose(south["matrix"], north["matrix"], atol=0.006)


def test_a_design_power_is_met_at_noon_on_the_equinox(small):
    case = small.with_values({"field.heliostats": None, "field.layout.design_mw": 30})
    study = ye.field_study(case, 30)
    assert study["matrix"].loc[30, "0"] * study.summary["mirror_area_m2"] * 950e-6 == pytest.approx(
        30, rel=0.01
    )


def test_a_denser_zone_is_smaller_and_blocks_more_but_never_overlaps(small):
    plain, dense = (
        ye.field_study(small),
        ye.field_study(small.with_values({"field.layout.zones": [[20, 2.5]]})),
    )
    assert dense.summary["radius_m"] < plain.summary["radius_m"]
    assert dense.summary["blocking"] < plain.summary["blocking"] - 0.02
    xy = dense["layout"][["x_m", "y_m"]].to_numpy()
    assert KDTree(xy).query(xy, 2)[0][:, 1].min() >= np.hypot(12.51, 14.685)


@pytest.mark.parametrize(
    ("key", "value"),
    [("reflectance", 0.9), ("slope_error_mrad", 2), ("tracking_error_mrad", 2), ("sun_shape", "gaussian"),
     ("sun_mrad", 6), ("focus", "flat"), ("aim_margin", 0.5), ("attenuation", [0.2]), ("tower_diameter_m", 25)],
)  # fmt: skip
def test_worse_optics_give_less(small, key, value):
    worse = small.with_values({"field.optics": {key: value}})
    assert ye.field_study(worse).summary["efficiency"] < ye.field_study(small).summary["efficiency"] - 1e-4


def test_a_sweep_varies_tower_receiver_and_count(small):
    values = {
        "receiver.tower_height_m": [70, 100],
        "receiver.diameter_m": [5, 6],
        "field.heliostats": [300, 400],
    }
    table = ye.sweep(small, made_weather(3), values, stage="collector", workers=1)
    for key in values:
        assert table.groupby(key).collected_mwh.mean().diff().iloc[1] > 0, key


@pytest.mark.parametrize(
    ("x", "y", "words"),
    [([0, 100, 105], [200, 0, 3], r"heliostat 2 at \(100, 0\) and heliostat 3 at \(105, 3\) overlap"),
     ([100, 100], [0, 0], "heliostat 1 .* and heliostat 2 .* overlap"),
     ([100, 2], [0, 1], r"heliostat 2 at \(2, 1\) stands in the tower")],
)  # fmt: skip
def test_heliostats_that_cannot_stand_there_are_named(small, x, y, words):
    with pytest.raises(ye.InputError, match=words):
        ye.simulate(at(small, {"x_m": x, "y_m": y}), made_weather(1))


@pytest.mark.parametrize(
    "text",
    ["x,y,z\n10.5,200,1\n-40,220,0\n", "10.5,200,1\n-40,220,0\n", "X (m);Y (m);Z (m)\n10,5;200;1\n-40;220;0\n",
     "Heliostat ID,Enabled,Pos-x,Pos-y,Pos-z,Aim-x,Aim-y,\n7,1,10.5,200,1,0,3,\n8,0,0,90,0,0,3,\n9,1,-40,220,0,0,3,\n"],
)  # fmt: skip
def test_positions_are_read_from_csv_and_solarpilot_exports(small, tmp_path, text):
    (tmp_path / "p.csv").write_text(text)
    positions = at(small, str(tmp_path / "p.csv")).field.positions
    assert (positions.x_m, positions.y_m, positions.z_m) == ((10.5, -40), (200, 220), (1, 0))


def listing(rows):
    head = " HELIOSTAT = 0.945   RECEIVER = 0.900\n"
    head += "  DAY  HOUR  COSINE  SHADOW  BLOCK  AIR ATT.  SPILLAGE  TOTAL\n"
    return head + "".join(
        f" {z:7.2f} {a / 100:5.2f} 0.800 0.990 0.990 0.900 0.970 {0.9 * e:.4f}\n" for z, a, e in rows
    )


def test_delsols_day_and_hour_are_zenith_and_azimuth(tower, tmp_path):
    rows = [(z, a, 0.7 - z / 200 - a / 2000) for z in (0.5, 40, 85) for a in (0, 60, 130)]
    (tmp_path / "d.out").write_text(listing(rows))
    matrix = tower.with_values({"field.efficiency": str(tmp_path / "d.out")}).field.efficiency
    assert (matrix.zenith_deg, matrix.azimuth_deg) == ((0.5, 40, 85), (0, 60, 130))
    assert matrix.values[1][2] == pytest.approx(0.435, abs=1e-4)
    (tmp_path / "d.out").write_text(listing(rows[:-1]))
    with pytest.raises(ye.InputError, match="not a whole matrix"):
        tower.with_values({"field.efficiency": str(tmp_path / "d.out")})


@pytest.mark.parametrize("turn", [0, 180])
def test_scattered_sun_positions_give_the_field_that_they_sample(small, tmp_path, turn):
    from yieldengine.parts.tower.sun_positions import year_of_suns

    zenith, azimuth, _ = year_of_suns(31.03)
    xyz = ye.field_study(small)["layout"].iloc[:, :3].to_numpy()
    table = trace(small.field, small.receiver, xyz, zenith, azimuth).table
    np.savetxt(
        tmp_path / "eta.csv", np.c_[azimuth + turn, zenith, table.efficiency], delimiter=",", fmt="%.4f"
    )
    read = small.with_values(
        {"field.layout": None, "field.efficiency": str(tmp_path / "eta.csv"), "receiver.flux_map": [[1]]}
    )
    weather = made_weather(20)
    assert ye.simulate(read, weather).summary["receiver_incident_mwh"] == pytest.approx(
        ye.simulate(small, weather).summary["receiver_incident_mwh"], rel=0.015
    )


def test_the_command_saves_plots_reports_and_verifies(cli, small, tmp_path):
    small.save(tmp_path / "c.toml")
    assert cli("field", tmp_path / "c.toml", "--out", tmp_path / "f.h5", "--plot", tmp_path / "f.png")[0] == 0
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")
    assert cli("verify", tmp_path / "f.h5")[0] == 0
    assert cli("report", tmp_path / "f.h5", "--out", tmp_path / "f.html")[0] == 0
    assert "Peak flux" in (tmp_path / "f.html").read_text()


def test_feet_and_per_cent_are_refused(small, tmp_path):
    (tmp_path / "p.csv").write_text("x [ft],y [ft]\n0,1000\n100,1000\n")
    with pytest.raises(ye.InputError, match="not in metres"):
        at(small, str(tmp_path / "p.csv"))
    with pytest.raises(ye.InputError, match="attenuation must give a share"):
        small.with_values({"field.optics.attenuation": [0.68, 10.5]})


def test_a_position_is_the_same_alone_among_many_and_without_its_map(small):
    rng = np.random.default_rng(0)
    xyz = ye.field_study(small, 35).tables["layout"][["x_m", "y_m", "z_m"]].to_numpy(copy=True)
    xyz[:, 2] = rng.uniform(0, 20, len(xyz))
    zenith, azimuth, mapped = rng.uniform(0, 90, 150), rng.uniform(-180, 180, 150), np.arange(150) % 3 == 0
    whole = trace(small.field, small.receiver, xyz, zenith, azimuth)
    some = trace(small.field, small.receiver, xyz, zenith, azimuth, mapped=mapped)
    np.testing.assert_allclose(some.table, whole.table, rtol=1e-11)
    np.testing.assert_allclose(some.by_heliostat, whole.by_heliostat, rtol=1e-11)
    np.testing.assert_allclose(some.flux[mapped], whole.flux[mapped], atol=1e-14)
    assert np.isnan(some.flux[~mapped]).all()
    for i in np.argsort(zenith)[[0, 20, 70, 140, 149]]:
        alone = trace(small.field, small.receiver, xyz, zenith[[i]], azimuth[[i]])
        np.testing.assert_allclose(alone.table.iloc[0], whole.table.iloc[i], rtol=1e-11)
        np.testing.assert_allclose(alone.flux[0], whole.flux[i], atol=1e-14)
