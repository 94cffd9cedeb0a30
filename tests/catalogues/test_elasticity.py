import math

import pytest

from pipenet.physics.catalogues.elasticity import ELASTICITIES, bulk_modulus, wall_elasticity
from pipenet.physics.catalogues.fluids import fluid_properties
from pipenet.physics.catalogues.materials import MATERIALS
from pipenet.physics.catalogues.schedules import SCHEDULES

FOOT = 0.3048


def sound_speed(name, celsius, concentration=None):
    modulus, _ = bulk_modulus(name, 273.15 + celsius, concentration)
    return math.sqrt(modulus / fluid_properties(name, 273.15 + celsius, concentration).density)


@pytest.mark.parametrize(
    ("name", "celsius", "published", "within"),
    [
        # Kaye and Laby.
        ("water", 10, 1447.2, 1e-4),
        ("water", 20, 1482.3, 1e-4),
        ("water", 50, 1542.5, 1e-4),
        # TEOS-10, through gsw, at 35 g/kg.
        ("seawater", 0, 1448.8, 1e-3),
        ("seawater", 20, 1521.3, 1e-3),
        ("seawater", 40, 1563.2, 1e-3),
        # The Engineering ToolBox's lubricating oil, which names no grade.
        ("ISO VG 46", 25, 1461, 0.05),
    ],
)
def test_the_speed_of_sound_is_the_published_one(name, celsius, published, within):
    assert sound_speed(name, celsius) == pytest.approx(published, rel=within)


def test_water_above_its_boiling_point_is_the_saturated_liquid():
    from chemicals.iapws import iapws95_properties, iapws95_Psat

    assert sound_speed("water", 180) == pytest.approx(iapws95_properties(453.15, iapws95_Psat(453.15) + 100)[6], 1e-5)


def test_an_estimate_carries_a_caution_and_a_liquid_with_no_source_has_no_value():
    assert bulk_modulus("water", 293.15, None)[1] == bulk_modulus("seawater", 293.15, None)[1] == ""
    assert "crude oils" in bulk_modulus("diesel", 293.15, None)[1]
    assert "beyond 0 to 100 °C" in bulk_modulus("sodium chloride", 258.15, 0.22)[1]
    assert "sodium chloride" in bulk_modulus("seawater", 293.15, 0.08)[1]
    assert bulk_modulus("ethylene glycol", 293.15, 0.3) is bulk_modulus("air", 293.15, None) is None
    assert sound_speed("ethylene glycol", 20, 0.0) == pytest.approx(1482.3, rel=1e-4)


@pytest.mark.parametrize(
    ("schedule", "material", "wall"),
    [
        ("40", None, "steel"),
        ("40", "smooth", "steel"),
        ("40", "pvc", "pvc"),
        ("10S", "steel", "stainless steel"),
        ("C900 DR 18", "smooth", "pvc"),
        ("PE IPS DR 17", "pvc", "pvc"),
        ("PE100 SDR 11", None, "polyethylene"),
        ("PEX SDR 11", None, "pex"),
        ("copper K", "drawn tubing", "copper"),
        (None, "asphalted cast iron", "cast iron"),
    ],
)
def test_the_series_or_the_material_says_what_the_wall_is(schedule, material, wall):
    assert wall_elasticity(schedule, material).material == wall


@pytest.mark.parametrize(
    ("schedule", "material"), [(None, None), (None, "smooth"), (None, "drawn tubing"), ("40", "plastic")]
)
def test_a_wall_that_is_not_named_is_not_guessed(schedule, material):
    assert wall_elasticity(schedule, material) is None


def test_every_series_has_a_wall_and_every_wall_is_a_material():
    assert all(wall_elasticity(schedule, None) for schedule in SCHEDULES)
    assert set(ELASTICITIES) <= set(MATERIALS)


@pytest.mark.parametrize(
    ("material", "bore_to_wall", "published", "within"),
    [
        # Moser's table 4.1, for class 50 in 6 in and 12 in.
        ("ductile iron", 6.40 / 0.25, 4206 * FOOT, 0.01),
        ("ductile iron", 12.58 / 0.31, 3919 * FOOT, 0.01),
        # Pexgol's table, for SDR 11 at 20 °C.
        ("pex", 9, 221, 0.02),
    ],
)
def test_kortewegs_formula_gives_the_published_wave_speeds(material, bore_to_wall, published, within):
    modulus, _ = bulk_modulus("water", 293.15, None)
    softening = 1 + modulus * bore_to_wall / wall_elasticity(None, material).modulus
    assert math.sqrt(modulus / 998.2 / softening) == pytest.approx(published, rel=within)
