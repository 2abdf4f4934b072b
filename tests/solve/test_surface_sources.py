"""A foil between two layers, which releases heat."""

import pytest
from conftest import execute

JOINT = """
Point(1) = {0, 0, 0, 0.1}; Point(2) = {0.4, 0, 0, 0.1};
Point(3) = {1, 0, 0, 0.1}; Line(1) = {1, 2}; Line(2) = {2, 3};
Extrude {0, 0.2, 0} { Line{1, 2}; }
"""
PLANE = """
Physical Curve("ends") = {4, 9}; Physical Curve("foil") = {5};
Physical Surface("a") = {6}; Physical Surface("b") = {10};
"""
SOLID = """
Extrude {0, 0, 0.2} { Surface{6, 10}; }
e = 1e-6;
Physical Surface("foil") = Surface In BoundingBox{0.4 - e, -1, -1, 0.4 + e,
                                                  1, 1};
Physical Surface("ends") = {Surface In BoundingBox{-e, -1, -1, e, 1, 1},
                            Surface In BoundingBox{1 - e, -1, -1, 2, 1, 1}};
Physical Volume("a") = {1}; Physical Volume("b") = {2};
"""


@pytest.fixture
def joint(square, tmp_path):
    """The layers conduct 1/0.4 and 5/0.6 from the foil to the cold ends."""
    def run(rate, *settings, groups=PLANE, **options):
        (tmp_path / "joint.geo").write_text(JOINT + groups)
        assert execute("gmsh", "-3", tmp_path / "joint.geo").returncode == 0
        return square(
            "Mesh/Rectangle=", "Mesh/File=joint.msh", "Time/End time=steady",
            "Equation/Diffusion=a: 1; b: 5", "Boundary/Dirichlet=ends: 0",
            "Boundary/Wall=default", f"Equation/Surface sources=foil: {rate}",
            *settings, **options)
    return run


@pytest.mark.parametrize("groups, area, settings, ranks", [
    (PLANE, 0.2, [], 0), (PLANE, 0.2, ["Mesh/Refinements=1"], 3),
    (PLANE, 0.2, ["Scheme/Operator=mesh-worker"], 0), (SOLID, 0.04, [], 2)],
    ids=["plane", "refined", "mesh-worker", "solid"])
@pytest.mark.parametrize("rate, u", [("3", 18 / 65), ("3 - 2*u", 18 / 77)])
def test_the_foil_balances_its_conduction(joint, groups, area, settings, ranks,
                                          rate, u):
    summary = joint(rate, *settings, groups=groups,
                    ranks=ranks).succeeded().summary
    assert summary["maximum"] == pytest.approx(u, rel=1e-7)
    assert summary["surface_sources"]["foil"] == pytest.approx(
        area * u * 65 / 6, rel=1e-7)


def test_a_short_pulse_gives_its_whole_mass(joint):
    run = joint("100*y*(t > 0.5 && t < 0.501)", "Time/End time=1").balanced()
    assert run.budget["source foil"][-1] == pytest.approx(0.1 * 0.02, rel=1e-9)
    assert run.summary["minimum"] >= 0


def test_a_boundary_is_refused(joint):
    joint("1", "Equation/Surface sources=ends: 1").failed(
        2, "must lie inside the mesh")
