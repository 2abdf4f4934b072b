"""Quadrilaterals, hexahedra, and the degrees 3 and 4."""

import math

import meshio
import numpy as np
import pytest
from conftest import PROGRAM, execute
from meshes import grid, sector
from pytest import approx

WAVE = "sin(pi*x)*sin(pi*y)"
HEAT = ["Equation/Diffusion=1", f"Equation/Initial value={WAVE}",
        f"Equation/Exact solution=exp(-2*pi^2*t)*{WAVE}",
        "Boundary/Dirichlet=default: 0", "Time/End time=0.02"]
CUBE = ["Mesh/Rectangle=", "Mesh/Box=0, 0, 0, 1, 1, 1",
        "Mesh/Subdivisions=3, 3, 3", "Boundary/Wall=bottom, top"]
KINDS = {"cubics": ["Scheme/Degree=3"],
         "quartics": ["Scheme/Degree=4"],
         "quadrilaterals": ["Scheme/Degree=3", "Mesh/Cells=quadrilaterals"],
         "hexahedra": [*CUBE, "Mesh/Cells=hexahedra"],
         "tetrahedra": [*CUBE, "Scheme/Degree=3"]}


def kind(name):
    return [*HEAT, "Mesh/Subdivisions=4, 4", *KINDS[name]]


@pytest.mark.parametrize("degree", [3, 4])
@pytest.mark.parametrize("cells", ["triangles", "quadrilaterals"])
def test_the_order_in_time_and_space_beside_a_bound(square, degree, cells):
    runs = [square(*HEAT, f"Scheme/Degree={degree}", f"Mesh/Cells={cells}",
                   f"Mesh/Subdivisions={n}, {n}", name=str(n))
            .balanced().summary for n in (5, 10)]
    assert min(run["minimum"] for run in runs) >= 0
    assert math.log2(runs[0]["l2_error"] / runs[1]["l2_error"]) > degree + 0.7


@pytest.mark.parametrize("name", KINDS)
def test_the_limiter_costs_a_smooth_solution_little(square, name):
    limited, free = (square(*kind(name), f"Bounds/Limiter={word}", name=word)
                     .succeeded().summary for word in ("true", "false"))
    assert limited["minimum"] >= 0
    assert limited["l2_error"] < 3 * free["l2_error"]


@pytest.mark.parametrize("name", KINDS)
def test_the_output_fills_the_domain_and_can_start_a_run(square, name):
    run = square(*kind(name)).balanced()
    mesh = meshio.read(sorted(run.directory.glob("solution-*.vtu"))[-1])
    x, y, _ = mesh.points.T
    exact = math.exp(-0.04 * math.pi**2) * np.sin(np.pi*x) * np.sin(np.pi*y)
    assert abs(mesh.point_data["u"].ravel() - exact).max() < 0.03

    again = square(*kind(name), "Equation/Initial value=old",
                   f"Equation/Fields=old: {run.directory}/solution.pvd, u, "
                   "last", "Time/End time=0", name="again").succeeded()
    assert again.summary["mass_initial"] == approx(run.summary["mass_final"],
                                                   rel=1e-3)
    assert execute(PROGRAM.with_name("ddg-plot"),
                   run.directory).returncode == 0


@pytest.mark.parametrize("name", KINDS)
def test_a_checkpoint_resumes_on_two_ranks(square, name):
    fixed = [*kind(name), "Time/Step=1e-5", "Output/Checkpoint interval=1e-4"]
    whole = square(*fixed, "Time/End time=2e-4", name="whole").balanced()
    square(*fixed, "Time/End time=1e-4").balanced()
    resumed = square(*fixed, "Time/End time=2e-4", options=["--resume"],
                     ranks=2).balanced()
    assert resumed.summary["steps"] == 20
    assert resumed.summary["l2_error"] == approx(whole.summary["l2_error"],
                                                 rel=1e-8)


@pytest.mark.parametrize("name", ["quartics", "quadrilaterals"])
def test_a_flux_that_is_not_convex_finds_its_entropy_solution(square, name):
    """Buckley and Leverett's rarefaction has f'(u) = x / t."""
    run = square(*KINDS[name], "Mesh/Rectangle=0, 0, 1, 0.04",
                 "Mesh/Subdivisions=50, 2", "Time/End time=0.4",
                 "Equation/Flux=u^2/(u^2 + 0.5*(1 - u)^2); 0",
                 "Boundary/Dirichlet=left: 1", "Boundary/Neumann=right: 0",
                 "Boundary/Wall=default", "Output/Probes=0.49, 0.013")
    u = run.balanced().budget["u at (0.49, 0.013)"][-1]
    assert u * (1 - u) / (u**2 + 0.5 * (1 - u)**2)**2 == approx(0.49 / 0.4,
                                                                rel=0.1)


@pytest.mark.parametrize("cells", ["triangles", "quadrilaterals"])
def test_a_repaired_stage_keeps_the_budgets_of_a_system(system, cells):
    """The masses of a decay chain are Bateman's."""
    moving = {"Velocity": "1; 0", "Diffusion": 0.005, "Inflow": "default: 0"}
    run = system({"a": {**moving, "Source": "-0.5*a", "Initial value":
                        "exp(-((x - 1)^2 + y^2)/0.02)"},
                  "b": {**moving, "Source": "0.5*a - 0.2*b"}},
                 Mesh={"Rectangle": "0, -1, 3, 1", "Subdivisions": "24, 16",
                       "Cells": cells}, Scheme={"Degree": 3},
                 Time={"End time": 0.5, "Method": "ssp-rk43"})
    a, b = run.succeeded().summary["unknowns"].values()
    assert a["mass_repaired"] > 0 and abs(b["mass_imbalance"]) < 1e-14
    assert b["mass_final"] == approx(
        a["mass_initial"] * 5 / 3 * (math.exp(-0.1) - math.exp(-0.25)), 1e-6)


@pytest.mark.parametrize("degree", [2, 3])
def test_a_barrier_through_the_centres_is_noticed(square, degree):
    run = square("Mesh/Cells=quadrilaterals", "Mesh/Subdivisions=20, 2",
                 "Equation/Diffusion=if(x > 0.52 && x < 0.53, 1e-6, 1)",
                 "Boundary/Dirichlet=left: 1; right: 0",
                 "Boundary/Wall=default", "Time/End time=steady",
                 f"Scheme/Degree={degree}")
    assert not run.succeeded().summary["resolved"]


@pytest.mark.parametrize("degree", [2, 3])
def test_a_source_that_jumps_along_the_diagonals(square, degree):
    run = square("Mesh/Cells=quadrilaterals", "Mesh/Subdivisions=8, 8",
                 "Equation/Source=x + y < 1", "Boundary/Wall=default",
                 f"Scheme/Degree={degree}").balanced()
    assert run.summary["mass_final"] == approx(0.5, rel=1e-5)


@pytest.mark.parametrize("name", ["quartics", "quadrilaterals"])
def test_a_polynomial_is_exact_in_a_cell_with_a_switch(square, name):
    run = square(*KINDS[name], "Mesh/Subdivisions=3, 3", "Time/End time=0",
                 "Equation/Initial value=if(x^2 + y < 0.7, x*y^2, y^2*x)",
                 "Equation/Exact solution=x*y^2", "Boundary/Wall=default")
    assert run.succeeded().summary["l2_error"] < 1e-7


@pytest.mark.parametrize("name", ["quartics", "quadrilaterals"])
def test_a_repair_does_not_hide_a_sink_that_stops_at_a_bound(square, name):
    # u is max(0.5 + x - t, 0).
    run = square(*KINDS[name], "Mesh/Subdivisions=8, 1", "Time/End time=1",
                 "Equation/Source=-(u > 0)", "Equation/Initial value=0.5 + x",
                 "Boundary/Wall=default").balanced()
    assert run.summary["mass_final"] == approx(1 / 8, rel=1e-3)


def test_general_quadrilaterals_adapt(square, tmp_path):
    mesh = grid(6, split=lambda i, j: False)
    mesh.nodes = sector(6).nodes
    u = "exp(-t)*sin(2*x + y)"
    run = square("Mesh/Rectangle=", mesh.write(tmp_path / "sector.msh"),
                 "Adaptivity/Levels=2", "Equation/Diffusion=0.2",
                 "Adaptivity/Tolerance=1e-4", "Time/End time=0.02",
                 f"Equation/Initial value={u}", f"Equation/Exact solution={u}",
                 f"Boundary/Dirichlet=default: {u}").balanced()
    assert run.summary["cells"] > 36
    assert run.summary["dofs"] == 9 * run.summary["cells"]
    assert run.summary["linf_error"] < 1e-3


@pytest.mark.parametrize("settings, message", [
    (["Mesh/Cells=hexahedra"], "needs three dimensions"),
    (["Scheme/Degree=3", "Scheme/Operator=matrix-free"], "degree 1 or 2"),
    (["Scheme/Degree=3", "Scheme/Face length=ray"], "degree"),
    (["Scheme/Degree=4", "Equation/Model=vorticity"], "degree 1 or 2"),
    (["Scheme/Degree=5"], "Degree")])
def test_what_cannot_be_combined(square, settings, message):
    square(*HEAT, *settings).failed(2, message)
