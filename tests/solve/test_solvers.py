"""The iterative solvers, on meshes that are too large to factor."""

import math

import pytest
from conftest import release_only

STEADY = ["Time/End time=steady", "Equation/Diffusion=1"]
CUBE = ["Mesh/Rectangle=", "Mesh/Box=0, 0, 0, 1, 1, 1"]
SINES = [*CUBE, "Boundary/Dirichlet=default: 0",
         "Equation/Definitions=S = sin(pi*x)*sin(pi*y)*sin(pi*z)"]
POISSON = [*STEADY, *SINES, "Equation/Source=3*pi^2*S",
           "Equation/Exact solution=S"]
PLANE = "Mesh/Subdivisions=72, 72"

pytestmark = release_only


def cube_of(n):
    return f"Mesh/Subdivisions={n}, {n}, {n}"


def without_matrix(run):
    """A matrix takes dozens of evaluations, and the products count as none."""
    summary = run.succeeded().summary
    assert summary["stages"] < 30 and summary["linear_iterations"] > 0
    return summary


def test_iterations_grow_with_neither_mesh_nor_ranks(square):
    coarse, fine, shared = (
        without_matrix(square(*POISSON, cube_of(n), ranks=ranks,
                              name=f"{n}-{ranks}"))
        for n, ranks in [(7, 0), (14, 0), (14, 3)])
    assert math.log2(coarse["l2_error"] / fine["l2_error"]) > 2.8
    assert shared["l2_error"] == pytest.approx(fine["l2_error"], rel=1e-4)
    assert coarse["linear_iterations"] < 60
    for run in fine, shared:
        assert run["linear_iterations"] <= 1.3 * coarse["linear_iterations"]
        assert abs(run["mass_imbalance"]) < 1e-9 * run["mass_source"]


@pytest.mark.parametrize("settings, exact, error", [
    (["Equation/Diffusion=x < 0.5 ? 1 : 1e5", "Boundary/Wall=default",
      "Boundary/Dirichlet=left: 0; right: 0.500005"],
     "min(x, 0.5 + (x - 0.5)*1e-5)", 1e-8),
    (["Equation/Diffusion=abs(x - 0.5) < 0.25 ? 1e5 : 1",
      "Boundary/Wall=default", "Boundary/Dirichlet=left: 0; right: 0.500005"],
     "min(x, 0.25) + 1e-5*max(min(x, 0.75) - 0.25, 0) + max(x - 0.75, 0)",
     1e-7),
    (["Mesh/Rectangle=0, 0, 1, 0.1", "Equation/Source=2",
      "Boundary/Dirichlet=default: x*(1 - x) + y"], "x*(1 - x) + y", 1e-8),
    (["Equation/Diffusion=2; 1; 1; 1", "Equation/Source=-2",
      "Boundary/Dirichlet=default: x*y"], "x*y", 1e-8),
    (["Equation/Source=2", "Boundary/Wall=default",
      "Boundary/Robin=left, right: 0.01; 0"], "x*(1 - x) + 100", 1e-6),
    (["Equation/Source=1e4*(x^2 - u) - 2", "Boundary/Dirichlet=default: x^2"],
     "x^2", 1e-8),
    (["Mesh/Periodic=x", "Equation/Source=4*pi^2*y*sin(2*pi*x)",
      "Boundary/Dirichlet=default: y*sin(2*pi*x)"], "y*sin(2*pi*x)", 1e-5),
    (["Mesh/Axisymmetric=true", "Equation/Source=4",
      "Boundary/Wall=default", "Boundary/Dirichlet=right: 0"], "1 - x^2",
     1e-8),
    (["Mesh/Cells=quadrilaterals", "Scheme/Degree=3", "Equation/Source=-6*x",
      "Boundary/Dirichlet=default: x^3 + y"], "x^3 + y", 1e-8),
    (["Scheme/Degree=1", "Mesh/Subdivisions=150, 150",
      "Boundary/Dirichlet=default: x + y"], "x + y", 1e-8)])
def test_kinds_of_diffusion(square, settings, exact, error):
    summary = without_matrix(square(*STEADY, PLANE, *settings,
                                    f"Equation/Exact solution={exact}"))
    assert summary["l2_error"] < error
    assert summary["linear_iterations"] < 200


@pytest.mark.parametrize("contrast", [3e5, 3e7, 1e12])
@pytest.mark.parametrize("diffusion", [
    "abs(abs(x - 0.5) - 0.125) < 1/64 ? 1/{} : 1",
    "abs(x - 0.5) < 0.125 && abs(y - 0.5) < 0.125 ? {} : 1"])
def test_a_part_that_floats_finds_its_level(square, diffusion, contrast):
    """By symmetry it is halfway, and only a tiny residual says so."""
    summary = square(
        *STEADY, "Mesh/Subdivisions=64, 64", "Boundary/Wall=default",
        f"Equation/Diffusion={diffusion.format(contrast)}",
        "Boundary/Dirichlet=left: 0; right: 1",
        "Output/Quantities=level = mean(u)").succeeded().summary
    assert summary["quantities"]["level"] == pytest.approx(0.5, abs=1e-7)


def test_the_solver_is_better_than_a_fine_mesh(square):
    errors = [square(*STEADY, "Scheme/Degree=4", f"Mesh/Subdivisions={n}, {n}",
                     "Boundary/Dirichlet=default: 0", name=str(n),
                     *["Equation/Source=2*pi^2*sin(pi*x)*sin(pi*y)",
                       "Equation/Exact solution=sin(pi*x)*sin(pi*y)"]
                     ).succeeded().summary["l2_error"] for n in (28, 56)]
    assert math.log2(errors[0] / errors[1]) > 4.8


@pytest.mark.parametrize("ranks", [0, 2])
def test_sweeps_follow_the_flow(square, ranks):
    summary = square(
        *STEADY, "Mesh/Subdivisions=100, 100", "Equation/Diffusion=1e-6",
        "Equation/Velocity=-0.8; 0.6", "Boundary/Dirichlet=default: 3*x + 4*y",
        "Equation/Exact solution=3*x + 4*y", ranks=ranks).succeeded().summary
    assert 0 < summary["linear_iterations"] < 20
    assert summary["l2_error"] < 1e-8


@pytest.mark.parametrize("settings, exact", [
    (["Equation/Velocity=0.5 - y; x - 0.5", "Equation/Diffusion=1e-5",
      "Equation/Source=-4e-5"], "(x - 0.5)^2 + (y - 0.5)^2"),
    (["Equation/Diffusion=0.64001; 0.48; 0.48; 0.36001",
      "Equation/Source=-0.96"], "x*y")])
def test_a_solver_that_fails_gives_way(square, settings, exact):
    summary = square(
        *STEADY, "Mesh/Subdivisions=100, 100", *settings,
        f"Boundary/Dirichlet=default: {exact}",
        f"Equation/Exact solution={exact}").succeeded().summary
    assert summary["factorizations"] > 1
    assert summary["l2_error"] < 1e-7


def test_a_linear_stage_takes_one_short_solve(square):
    summary = square(
        *SINES, cube_of(8), "Equation/Diffusion=1", "Time/Method=implicit",
        "Equation/Source=(5*cos(5*t) + 3*pi^2*sin(5*t))*S", "Time/End time=1",
        "Equation/Exact solution=sin(5*t)*S").balanced().summary
    assert summary["l2_error"] < 7e-4
    # Five stages, and the estimate of the error.
    attempts = summary["steps"] + summary["rejected_steps"]
    assert summary["linear_solves"] <= 6 * attempts
    assert 0 < summary["linear_iterations"] < 5 * summary["linear_solves"]
