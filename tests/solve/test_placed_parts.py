"""Boundaries and regions that conditions on the position name."""

import pytest
from pytest import approx

CASE = ["Mesh/Subdivisions=2, 2", "Mesh/Refinements=1", "Time/End time=0.01",
        "Mesh/Boundaries=inlet: x < 1e-9 && y < 0.25; rest: x < 1e-9",
        "Mesh/Regions=core: x > 0.75 && y > 0.75; shell: x > 0.5",
        "Equation/Diffusion=0.1", "Equation/Source=core: 1600; shell: 16",
        "Boundary/Neumann=inlet: 400; rest: 4", "Boundary/Wall=default"]


@pytest.mark.parametrize("ranks, levels", [(0, 0), (3, 0), (2, 2)])
def test_the_first_match_counts(square, ranks, levels):
    summary = square(*CASE, f"Adaptivity/Levels={levels}",
                     ranks=ranks).balanced().summary
    assert summary["mass_source"] == approx(1.07)
    assert summary["inflow"] == approx(
        {"inlet": 1, "rest": 0.03, "right": 0, "top": 0, "bottom": 0})


def test_faces_may_join_a_boundary_that_exists(square):
    run = square("Mesh/Boundaries=left: y < 1e-9 && x < 0.5",
                 "Equation/Diffusion=1", "Boundary/Neumann=left: 1",
                 "Boundary/Wall=default").balanced()
    assert run.summary["inflow"]["left"] == approx(1.5)


@pytest.mark.parametrize("entry, message", [
    ("Mesh/Boundaries=inlet: x < 0", "no centre meets"),
    ("Mesh/Regions=core: x < 2; shell: x < 1", "earlier name"),
    ("Mesh/Regions=core: x; shell: 1", "is 0 or 1"),
    ("Mesh/Regions=x < 1", "name: condition")])
def test_bad_conditions(square, entry, message):
    square(*CASE, entry).failed(2, message)
