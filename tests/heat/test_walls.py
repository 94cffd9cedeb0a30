"""Walls, ducts that are not round, and the outer surface, against hand calculations."""

import math

import ht
import numpy as np
import pytest
import yaml
from scipy.sparse import csc_matrix, diags, kronsum
from scipy.sparse.linalg import eigsh, spsolve
from small_cases import close, codes, said, si, solve

from pipenet.cli import main
from pipenet.physics.catalogues.sizes import SCHEDULES, sizes_in, wall_thickness
from pipenet.physics.heat_transfer import annulus_nusselt, rectangle_nusselt

# It conducts so well that the inner film is nothing.
METAL = {
    "density": "1000 kg/m^3",
    "viscosity": "1 Pa*s",
    "specific_heat": "4000 J/(kg*K)",
    "conductivity": "1e9 W/(m*K)",
    "temperature": "350 K",
}
AIR = {"name": "air", "temperature": "350 K"}
INCH = {"size": "1 in", "schedule": 80, "material": "steel", "outer_film": "10 W/(m^2*K)"}
WOOL, STEEL = (0.025, 0.038), (0.00455, 50)
DUCT = {"section": {"shape": "rectangle", "width": "0.6 m", "height": "0.3 m"}, "material": "galvanized steel"}


def layers(*each):
    return {"layers": [{"thickness": f"{t} m", "conductivity": f"{k} W/(m*K)"} for t, k in each]} if each else {}


def run(pipe, fluid=METAL, mass=0.01, ends=("a", "b"), ambient=290):
    return solve(
        fluid=fluid,
        options={"ambient_temperature": f"{ambient} K"},
        reservoirs={"a": {"level": "0 m", "pressure": "0 bar" if "name" in fluid else "5 bar"}},
        junctions={"b": {"demand": f"{mass} kg/s"}},
        pipes={"it": {"from": ends[0], "to": ends[1], "length": "10 m"} | pipe},
    )


def by_hand(bore, stack, film=10):
    resistance = 0.0
    for thickness, conductivity in stack:
        resistance += ht.R_cylinder(bore, bore + 2 * thickness, conductivity, 1)
        bore += 2 * thickness
    outer = 1 / (math.pi * bore * film)
    return resistance + outer, outer


@pytest.mark.parametrize(
    ("pipe", "typed", "bore", "counted"),
    [
        ({}, [], 0.0243, [STEEL]),
        ({}, [WOOL], 0.0243, [STEEL, WOOL]),
        ({}, [(0.003, 45), WOOL], 0.0243, [(0.003, 45), WOOL]),
        ({}, [(0.001, 1.0), STEEL, WOOL], 0.0243, [(0.001, 1.0), STEEL, WOOL]),
        ({}, [WOOL, (0.0006, 160)], 0.0243, [STEEL, WOOL, (0.0006, 160)]),
        ({}, [(0.002, 0.4)], 0.0243, [STEEL, (0.002, 0.4)]),
        ({"material": "pvc"}, [], 0.0243, [(0.00455, 0.17)]),
        ({"schedule": "80S"}, [], 0.0243, [(0.00455, 17)]),
        ({"size": "63 mm", "schedule": "PE100 SDR 11"}, [], 0.0514, [(0.0058, 0.4)]),
        ({"size": "63 mm", "schedule": "PE100 SDR 11"}, [(0.005, 0.35), WOOL], 0.0514, [(0.005, 0.35), WOOL]),
        ({"size": "63 mm", "schedule": "PE100 SDR 11"}, [(0.05, 1.5)], 0.0514, [(0.0058, 0.4), (0.05, 1.5)]),
        ({"size": "22 x 1 mm", "schedule": "copper EN 1057"}, [WOOL], 0.02, [(0.001, 380), WOOL]),
    ],
)
def test_the_wall_of_a_size_counts_once(pipe, typed, bore, counted):
    result = run(INCH | pipe | layers(*typed))
    total, outer = by_hand(bore, counted)
    assert si(result, "pipes.it.heat_loss_coefficient") == close(1 / total, 1e-5)
    assert si(result, "pipes.it.surface_temperature") == close(290 + 60 * outer / total, 1e-6)


def test_every_size_has_a_plausible_wall():
    for schedule in SCHEDULES:
        for size, bore in sizes_in(schedule).items():
            assert 0.004 < wall_thickness(size, schedule) / bore < 1.2, (size, schedule)


@pytest.mark.parametrize("ambient", [290, 400])
def test_the_surface_is_that_at_the_inlet_whichever_way_the_pipe_is_drawn(ambient):
    total, outer = by_hand(0.0243, [STEEL])
    for ends in ("ab", "ba"):
        result = run(INCH, mass=0.002, ends=ends, ambient=ambient)
        assert si(result, "pipes.it.surface_temperature") == close(ambient + (350 - ambient) * outer / total, 1e-6)


def test_a_still_pipe_has_the_ambient_at_its_surface_and_an_unknown_surface_has_no_temperature():
    assert si(run(INCH, mass=0), "pipes.it.surface_temperature") == close(290, 1e-12)
    plain = {"diameter": "25 mm", "material": "steel"}
    for pipe in ({"heat_loss_coefficient": "1 W/(m*K)"}, layers(WOOL)):
        assert run(plain | pipe).to_dict()["pipes"]["it"].get("surface_temperature") is None


def test_a_lagged_rectangular_duct_loses_heat_through_its_mean_perimeter():
    air = AIR | {"viscosity": "2e-5 Pa*s", "specific_heat": "1000 J/(kg*K)", "conductivity": "0.03 W/(m*K)"}
    result = run(DUCT | layers((0.05, 0.04)) | {"outer_film": "8 W/(m^2*K)"}, air, mass=1.0)
    reynolds = 0.4 / (0.18 * 2e-5)
    inner = ht.turbulent_Gnielinski(reynolds, 2 / 3, (0.79 * math.log(reynolds) - 1.64) ** -2) * 0.03 / 0.4
    total = 1 / (1.8 * inner) + 0.05 / (0.04 * 2.0) + 1 / (2.2 * 8)
    assert si(result, "pipes.it.heat_loss_coefficient") == close(1 / total, 0.005)
    assert not codes(result) - {"negative-pressure"}


def test_an_annulus_loses_heat_through_its_outer_wall_alone():
    gap = {"section": {"shape": "annulus", "outer": "80 mm", "inner": "50 mm"}, "material": "steel"}
    result = run(gap | layers(WOOL) | {"outer_film": "10 W/(m^2*K)"})
    assert si(result, "pipes.it.heat_loss_coefficient") == close(1 / by_hand(0.08, [WOOL])[0], 1e-5)


def test_a_deep_square_duct_is_as_a_pipe_of_its_conformal_diameter_and_a_shallow_one_is_warned_of():
    square = DUCT | {"section": {"shape": "rectangle", "width": "0.3 m", "height": "0.3 m"}}
    deep, shallow = (run(square | {"burial": {"depth": z, "conductivity": "1.5 W/(m*K)"}}) for z in ("2 m", "0.2 m"))
    expected = 1.5 * ht.S_isothermal_pipe_to_plane(1.1803 * 0.3, 2.0, 1)
    assert si(deep, "pipes.it.heat_loss_coefficient") == close(expected, 0.01)
    assert "outside-correlation" not in codes(deep)
    assert "less deep than its longer side" in said(shallow, "outside-correlation")


def test_laminar_films_meet_the_exact_solutions():
    assert [rectangle_nusselt(1, side) for side in (1, 2, 4, 8)] == close([2.976, 3.391, 4.439, 5.597], 0.002)
    assert [annulus_nusselt(1, core) for core in (0.1, 0.25, 0.5, 1)] == close([4.11, 4.23, 4.43, 4.86], 0.02)


def second_difference(count, step):
    """Minus the second derivative at evenly spaced points between two walls, where the value is zero."""
    return diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(count, count)) / step**2


def graetz_eigenvalue(conduction, carried):
    return eigsh(csc_matrix(conduction), 1, diags(carried).tocsc(), sigma=0, v0=np.ones(len(carried)))[0][0]


@pytest.mark.parametrize("side", [1, 2, 4, 8])
def test_a_rectangles_laminar_film_meets_the_energy_equation(side):
    count = 99
    laplacian = kronsum(second_difference(count, 1 / (count + 1)), second_difference(count, side / (count + 1)), "csc")
    speed = spsolve(laplacian, np.ones(count**2))
    speed /= speed.sum() / (count + 1) ** 2
    expected = graetz_eigenvalue(laplacian, speed) * (2 * side / (1 + side)) ** 2 / 4
    assert rectangle_nusselt(1, side) == close(expected, 0.002)


@pytest.mark.parametrize("core", [0.003, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9])
def test_an_annulus_laminar_film_meets_the_energy_equation(core):
    faces = np.linspace(core, 1, 401)
    radius, step = (faces[1:] + faces[:-1]) / 2, faces[1] - faces[0]
    speed = 1 - radius**2 - (1 - core**2) * np.log(radius) / np.log(core)
    # The core passes no heat, and the outer wall is half a cell away.
    passing = faces / step * np.r_[0, np.ones(399), 2]
    conduction = diags([-passing[1:-1], passing[:-1] + passing[1:], -passing[1:-1]], [-1, 0, 1])
    expected = graetz_eigenvalue(conduction, speed * radius / (speed @ radius)) * 2 * (1 - core)
    assert annulus_nusselt(1, core) == close(expected, 0.02 if core >= 0.1 else 0.05)


def test_explain_works_through_every_shape_and_its_surface(tmp_path, capsys):
    shapes = [
        {"size": "DN50", "schedule": 40},
        {"section": {"shape": "rectangle", "width": "60 mm", "height": "30 mm"}},
        {"section": {"shape": "annulus", "outer": "80 mm", "inner": "50 mm"}},
        {"section": {"shape": "custom", "area": "12 cm^2", "perimeter": "16 cm"}},
    ]
    outsides = {"outer_film": "9 W/(m^2*K)"}, {"burial": {"depth": "1 m", "conductivity": "1.5 W/(m*K)"}}
    plain = {"from": "a", "to": "b", "length": "90 m", "material": "steel"} | layers(WOOL)
    pipes = {f"p{i}{j}": plain | shape | out for i, shape in enumerate(shapes) for j, out in enumerate(outsides)}
    case = {"fluid": METAL | {"conductivity": "0.6 W/(m*K)", "viscosity": "1 cP"}, "pipes": pipes}
    case |= {"options": {"ambient_temperature": "280 K"}, "reservoirs": {"a": {"level": "1 m"}, "b": {"level": "0 m"}}}
    (file := tmp_path / "case.yaml").write_text(yaml.safe_dump(case))
    assert main(["explain", str(file), "*"]) == 0
    text = capsys.readouterr().out
    assert "DOES NOT AGREE" not in text and text.count("outer surface") == 8 and text.count("Wall of its size") == 2
