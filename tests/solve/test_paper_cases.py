"""The paper's third and fourth examples, and convergence studies."""

import csv
import math

import meshio
import numpy as np
import pytest
from conftest import PAPER


def jumps(file):
    """The mean gap between the values that cells have at a shared node."""
    mesh = meshio.read(file)
    values = np.ravel(mesh.point_data["u"])
    _, node = np.unique(mesh.points.round(4), axis=0, return_inverse=True)
    average = np.bincount(node, values) / np.bincount(node)
    return np.abs(values - average[node]).mean()


@pytest.mark.parametrize("settings", [
    [], [*PAPER, "Scheme/Slope limiter=tvb"],
    [*PAPER, "Scheme/Slope limiter=none"]], ids=["auto", "tvb", "none"])
def test_degenerate_problem_is_free_of_noise(solve, settings):
    run = solve("degenerate.prm", *settings).succeeded()
    summary = run.summary
    assert summary["cells"] == 3904
    assert summary["l2_norm"] == pytest.approx(0.523, rel=0.04)
    assert summary["l1_norm"] == pytest.approx(0.773, rel=0.06)
    assert summary["maximum"] == pytest.approx(0.513, rel=0.05)
    assert jumps(run.outputs[0.5]) < 0.004


def test_without_the_contrast_cap_it_is_not(solve):
    run = solve("degenerate.prm", "Scheme/Slope limiter=none",
                "Scheme/Contrast cap=0", "Mesh/Refinements=1").succeeded()
    assert run.summary["l2_norm"] > 0.6
    assert jumps(run.outputs[0.5]) > 0.02


@pytest.mark.parametrize("reynolds, end", [(100, 1), (10000, 5)])
def test_vortex_patches(solve, reynolds, end):
    settings = ["Mesh/Refinements=0", f"Equation/Diffusion=1/{reynolds}",
                f"Time/End time={end}"]
    free = solve("vortex-patch.prm", *settings, "Bounds/Limiter=false")
    assert free.succeeded().summary["maximum"] > 1.01
    assert free.summary["minimum"] < -1.01

    summary = solve("vortex-patch.prm", *settings).succeeded().summary
    assert summary["worst_bound_violation"] <= 1e-14
    assert summary["mass_final"] == pytest.approx(
        summary["mass_initial"], abs=1e-12 * summary["l1_norm"])
    assert summary["energy"] < summary["energy_initial"]
    assert summary["enstrophy"] < summary["enstrophy_initial"] < math.pi**2 / 2


@pytest.mark.parametrize("degree", [1, 2])
def test_flow_between_walls_in_the_output(solve, degree):
    run = solve("taylor-green.prm", "Mesh/Periodic=", "Mesh/Scale=pi",
                "Boundary/Dirichlet=default: 0",
                f"Scheme/Degree={degree}").succeeded()
    decay = math.exp(-0.002)
    assert run.summary["energy"] == pytest.approx((math.pi * decay)**2 / 4,
                                                  rel=1e-3)
    assert run.summary["enstrophy"] == pytest.approx(
        (math.pi * decay)**2 / 2, rel=1e-3)

    mesh = meshio.read(run.outputs[0.1])
    x, y, _ = mesh.points.T
    assert np.ravel(mesh.point_data["stream_function"]) == pytest.approx(
        decay * np.sin(x) * np.sin(y), abs=1e-3)
    assert mesh.point_data["velocity"][:, :2].T == pytest.approx(
        decay * np.array([-np.sin(x) * np.cos(y), np.cos(x) * np.sin(y)]),
        abs=0.04)


@pytest.mark.parametrize("settings, message", [
    (["Mesh/Periodic=x", "Boundary/Dirichlet=default: 0"], "cannot mix"),
    (["Mesh/Periodic=", "Boundary/Dirichlet=default: 1"], "free-slip"),
    (["Equation/Flux=u; u"], "its own flux"),
    (["Equation/Diffusion=u"], "1/Re"),
    (["Equation/Diffusion=-1"], "negative"),
    (["Scheme/Face length=ray", "Scheme/Beta1=0.3"], "Beta1 <= 1/4"),
    (["Scheme/TVB gamma=0.5"], "gamma >= 1"),
])
def test_refused_settings(solve, settings, message):
    solve("taylor-green.prm", *settings).failed(2, message)


def test_a_flow_that_blows_up_fails_plainly(solve):
    solve("vortex-patch.prm", "Mesh/Refinements=0", "Bounds/Limiter=false",
          "Time/Step=1", "Time/End time=100").failed(1, "not finite")


@pytest.mark.parametrize("setting, error", [
    ("Variant=original", 1.117e-3), ("Variant=symmetric", 1.087e-3),
    ("Variant=nonsymmetric", 1.138e-3), ("Face length=midpoint", 1.215e-3)])
def test_variants_by_name(solve, setting, error):
    summary = solve("heat.prm", f"Scheme/{setting}",
                    "Time/Method=ssp-rk3", *PAPER).succeeded().summary
    assert summary["l2_error"] == pytest.approx(error, rel=0.005)


def study(solve, *settings):
    run = solve("heat.prm", *settings, options=["--convergence", "3"])
    with open(run.succeeded().directory / "convergence.csv") as file:
        return run, list(csv.DictReader(file))


def test_convergence_study(solve):
    run, rows = study(solve, "Bounds/Limiter=false")
    assert [row["cells"] for row in rows] == ["244", "976", "3904"]
    assert [float(row["l2_error"]) for row in rows] == pytest.approx(
        [9.391e-4, 1.563e-4, 2.098e-5], rel=0.01)
    assert rows[0]["l2_order"] == ""
    assert float(rows[2]["l2_order"]) == pytest.approx(2.897, abs=0.01)
    assert float(rows[0]["h"]) == pytest.approx(0.116, abs=1e-3)
    peak = math.exp(-8e-4 * math.pi**2)
    for row in rows:
        assert float(row["overshoot"]) == pytest.approx(
            float(row["maximum"]) - peak)
        assert float(row["undershoot"]) == pytest.approx(
            -peak - float(row["minimum"]))
    assert "2.098e-05" in run.stdout and "| 2.90" in run.stdout
    assert (run.directory / "refinements-2" / "solution.pvd").exists()


def test_convergence_study_without_an_exact_solution(solve):
    _, rows = study(solve, "Equation/Exact solution=")
    # By the triangle inequality, from the true errors of the three levels.
    assert float(rows[0]["l2_error"]) == pytest.approx(1.101e-3, abs=1.6e-4)
    assert float(rows[1]["l2_error"]) == pytest.approx(1.574e-4, abs=2.1e-5)
    assert rows[2]["l2_error"] == rows[2]["l2_order"] == ""


@pytest.mark.parametrize("count, message", [("0", "number of meshes"),
                                            ("2x", "number of meshes"),
                                            ("25", "GB")])
def test_refused_studies(solve, count, message):
    run = solve("heat.prm", options=["--convergence", count])
    assert not run.failed(2, message).directory.exists()
