"""Quantities, against integrals and series that are known exactly."""

import csv
import math

import meshio
import numpy as np
import pytest
from conftest import release_only
from pytest import approx
from slab import SLAB, inflow, mean, value

STILL = ["Boundary/Wall=default", "Equation/Diffusion=1", "Time/End time=0"]


def quantities(run):
    return run.succeeded().summary["quantities"]


@pytest.mark.parametrize("method, tolerance", [
    ("auto", 1e-5), ("ssp-rk3", 2e-4), ("chebyshev", 1e-3)])
def test_a_heated_slab_follows_its_series(square, method, tolerance):
    run = square(*SLAB, f"Time/Method={method}", "Time/End time=0.1",
                 "Output/Quantities=average = mean(u); coldest = minimum(u);"
                 "back = mean(u, right); power = inflow(u, left)/0.05;"
                 "ratio = at(u, rear)/(1 + average)").balanced()
    assert quantities(run) == approx({
        "average": mean(0.1), "coldest": value(1, 0.1), "back": value(1, 0.1),
        "power": inflow(0.1), "ratio": value(1, 0.1) / (1 + mean(0.1)),
    }, rel=10 * tolerance)
    assert "average = 0.3568" in run.stdout


@pytest.mark.parametrize("extra", [
    [], ["Time/Method=chebyshev"], ["Time/Method=ssp-rk43"],
    ["Time/Method=implicit", "Equation/Diffusion=1 + 1e-9*u"],
    ["Equation/Content=u + 1e-9*u^2"]])
def test_the_rows_lie_within_the_steps_and_leave_them_alone(square, extra):
    settings = [*SLAB, "Time/End time=0.1", *extra]
    bare = square(*settings, "Output/Budget rows=0", name="bare").balanced()
    run = square(*settings, "Output/Quantities=power = inflow(left)",
                 "Output/Events=never: maximum(u) > 2").balanced()
    for key in "steps", "stages", "l2_norm":
        assert run.summary[key] == approx(bare.summary[key], rel=1e-12)

    budget = run.budget
    assert budget["time"] == approx(np.linspace(0, 0.1, 101))
    later = budget["time"][10:]
    assert budget["inflow left"][10:] == approx(
        [0.05 * mean(t) for t in later], rel=2e-3)
    assert budget["power"][10:] == approx(
        [0.05 * inflow(t) for t in later], rel=1e-2)


@pytest.mark.parametrize("extra, ranks", [
    ([], 0), ([], 3), (["Mesh/Cells=quadrilaterals"], 0)])
def test_integrals_follow_comparisons_into_the_cells(square, extra, ranks):
    run = square(
        *STILL, *extra, "Mesh/Subdivisions=5, 3", "Bounds/Lower=none",
        "Bounds/Upper=none", "Equation/Initial value=x^2 + y^2",
        "Output/Quantities=disc = integral(u < 0.3);"
        "flat = integral(norm(grad(u)) < 1); strip = integral(u*(x < 0.13));"
        "edge = integral(u < 1.5, top); sides = integral(1, top, left);"
        "variance = integral((u - mean(u))^2);"
        "out = integral(flux_x(u), right);"
        "crest = maximum(sin(3*x)*cos(y - 0.123) + 0*u);"
        "spike = maximum(exp(-((x - 0.123)^2 + (y - 0.321)^2)/1e-6));"
        "least = minimum(u - x, top)", ranks=ranks)
    assert quantities(run) == approx({
        "disc": 0.3 * math.pi / 4, "flat": math.pi / 16,
        "strip": 0.13**3 / 3 + 0.13 / 3, "edge": math.sqrt(0.5), "sides": 2,
        "variance": 8 / 45, "out": -2, "crest": 1, "spike": 1, "least": 0.75,
    }, rel=2e-5)


def test_a_solid(solve, tmp_path):
    (tmp_path / "empty.prm").write_text("")
    run = solve(tmp_path / "empty.prm", *STILL, "Mesh/Box=0, 0, 0, 1, 1, 1",
                "Mesh/Subdivisions=2, 2, 2",
                "Equation/Initial value=x^2 + y^2 + z^2",
                "Output/Quantities=ball = integral(u < 0.3);"
                "disc = integral(u < 0.3, left); z2 = mean(grad_z(u))")
    assert quantities(run) == approx({
        "ball": math.pi / 6 * 0.3**1.5, "disc": 0.3 * math.pi / 4, "z2": 1,
    }, rel=5e-5)


def test_a_steady_sphere_with_two_layers(solve, tmp_path):
    """A heated core of radius 1 in a shell: 4 pi / 3 leaves through r = 2."""
    (tmp_path / "empty.prm").write_text("")
    run = solve(tmp_path / "empty.prm", "Mesh/Line=0, 1, 2",
                "Mesh/Geometry=sphere", "Equation/Diffusion=1: 10; 2: 1",
                "Equation/Source=1: 1", "Boundary/Dirichlet=right: 0",
                "Time/End time=steady",
                "Output/Quantities=loss = -inflow(right); mass = integral(u);"
                "core = integral(1, region 1); centre = mean(u, left);"
                "out = mean(flux(u), right); shell = maximum(u, region 2)")
    assert quantities(run) == approx({
        "loss": 4 * math.pi / 3, "mass": run.summary["mass_final"],
        "core": 4 * math.pi / 3, "centre": 1 / 6 + 1 / 60, "out": 1 / 12,
        "shell": 1 / 6}, rel=5e-4)
    assert run.budget["quantity mass"] == approx(run.budget["mass"])


def test_the_flux_has_all_its_parts(square):
    for velocity in "Velocity=2*y; -x", "Stream function=-y^2 - x^2/2":
        run = square("Time/End time=0", "Boundary/Dirichlet=default: x + 3*y",
                     "Equation/Initial value=x + 3*y", f"Equation/{velocity}",
                     "Equation/Diffusion=2; 1; 1; 3", "Equation/Flux=u^2; 0",
                     "Output/Probes=p: 0.31, 0.47", "Output/Derived=q=flux(u)",
                     "Output/Quantities=a = at(q_x, p); b = at(flux_y(u), p)")
        u = 0.31 + 3 * 0.47
        assert quantities(run) == approx(
            {"a": u * u + 0.94 * u - 5, "b": -0.31 * u - 10})


def test_derived_fields_lines_and_times(square):
    run = square(*SLAB, "Time/End time=0.2", "Output/Interval=0.1",
                 "Output/Times=0.15, 0.1", "Mesh/Regions=far: x > 0.5",
                 "Output/Derived=q = flux(u); twice = 2*u",
                 "Output/Lines=axis: -1, 0.01: 1, 0.01").balanced()
    assert list(run.outputs) == [0, 0.1, 0.15, 0.2]

    mesh = meshio.read(run.outputs[0.15])
    x = mesh.points[:, 0]
    assert mesh.point_data["twice"] == approx(2 * mesh.point_data["u"])
    assert mesh.point_data["q"][x == 0, 0] == approx(inflow(0.15), rel=2e-3)
    centres = x[mesh.cells[0].data].mean(axis=1)
    assert (mesh.cell_data["region"][0] == (centres > 0.5)).all()

    with open(run.directory / "axis.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["time"] == "0.15"]
    assert list(rows[0]) == ["time", "distance", "x", "y", "u"]
    assert len(rows) == 101
    for row in rows:
        assert float(row["distance"]) == approx(float(row["x"]) + 1)
        assert float(row["u"]) == approx(value(float(row["x"]), 0.15),
                                         abs=2e-5)


def test_a_line_has_two_gaps_for_each_cell(square):
    run = square("Mesh/Rectangle=", "Mesh/Line=0, 1", "Mesh/Subdivisions=300",
                 "Boundary/Wall=default", "Time/End time=0",
                 "Output/Lines=axis: 0: 1").succeeded()
    assert len((run.directory / "axis.csv").read_text().splitlines()) > 601


def test_a_line_replaces_no_file_of_the_user_s(square, tmp_path):
    (tmp_path / "output").mkdir()
    (tmp_path / "output/axis.csv").write_text("measured,1\n")
    square(*SLAB, "Output/Lines=axis: 0, 0: 1, 0").failed(2, "would replace")
    assert (tmp_path / "output/axis.csv").read_text() == "measured,1\n"


@release_only
def test_a_study_has_the_quantities_and_their_orders(square):
    run = square(*SLAB, "Mesh/Subdivisions=5, 1", "Time/End time=0.1",
                 "Output/Quantities=h = mean(u^2)",
                 "Output/Events=warm: at(u, rear) > 0.04",
                 options=["--convergence", "3"]).succeeded()
    with open(run.directory / "convergence.csv") as file:
        *_, last = csv.DictReader(file)
    assert float(last["quantity h_order"]) > 2.5
    assert value(1, float(last["time of warm"])) == approx(0.04, rel=1e-3)
    assert "quantity h_order" in run.stdout


def test_a_quantity_that_is_no_number_fails_the_run(square):
    run = square(*SLAB, "Output/Quantities=bad = sqrt(0.5 - mean(u))")
    run.failed(1, "quantity bad is not a finite number")
    assert run.summary["status"] == "failed"
    assert "nan" not in (run.directory / "budget.csv").read_text()


@pytest.mark.parametrize("setting, words", [
    ("Quantities=a = mean(u, lft)", 'The nearest is "left"'),
    ("Quantities=a = inflow(rigth)", 'The nearest is "right"'),
    ("Quantities=a = at(u, rar)", 'The nearest is "rear"'),
    ("Quantities=a = maximun(u)", "Did you mean maximum?"),
    ("Quantities=depth = 1; b = dept", "Did you mean depth?"),
    ("Quantities=a = mean(grad_x(c))", "an unknown, which is u"),
    ("Quantities=a = integral(inflow(left))", "integral() acts in space"),
    ("Quantities=a = mean(u); b = maximum(a)", "read budget.csv"),
    ("Quantities=a = 2*rear", "write at(u, rear)"),
    ("Quantities=a = mean(u", "check its brackets"),
    ("Quantities=a = 2*u", "varies in space"),
    ("Quantities=a = mean(grad(u))", "is a vector"),
    ("Quantities=a = mean(T)", "The unknown is u"),
    ("Quantities=a = mean()", "lacks an argument"),
    ("Quantities=a = 1; a = 2", "is taken"),
    ("Quantities=a = mean(u, far, left)", "cannot be taken together"),
    ("Quantities=a = mean(u, both)", "both a region and a boundary"),
    ("Derived=region = u", "already have"),
    ("Lines=budget: 0, 0: 1, 0", "is taken"),
    ("Lines=../a: 0, 0: 1, 0", "cannot be that of a file"),
    ("Lines=a: 0, 5: 1, 5", "outside the mesh"),
    ("Lines=0, 0: 1, 0", "does not have the form")])
def test_mistakes_are_refused_before_the_run(square, setting, words):
    run = square(*SLAB, "Mesh/Regions=both: x > 0.8; far: x > 0.5",
                 "Mesh/Boundaries=both: y < 1e-9 && x > 0.8",
                 f"Output/{setting}")
    run.failed(2, words)
    assert not run.directory.exists()


@pytest.mark.parametrize("method", ["auto", "implicit"])
def test_a_stiff_inflow_is_right_between_long_steps(square, method):
    """The wall follows sin(t) so closely that u is the periodic solution."""
    wave = "exp(-x/sqrt(2))*sin(t - x/sqrt(2))"
    run = square(
        "Mesh/Rectangle=", "Mesh/Line=0, 4", "Equation/Diffusion=1",
        f"Equation/Initial value={wave}", f"Boundary/Dirichlet=right: {wave}",
        "Boundary/Robin=left: 1e6; sin(t)", f"Time/Method={method}",
        "Output/Quantities=q = inflow(left)", "Output/Events=late: t > 5.9",
        "Time/End time=6", "Time/Stop at=late").succeeded()
    times, found = (np.array(run.budget[name]) for name in ("time", "q"))
    assert run.summary["method"] == "implicit"
    assert found[times > 0.5] == approx(
        np.sin(times[times > 0.5] + np.pi / 4), abs=2e-3)


@pytest.mark.parametrize("level, is_doubted", [("0", True), ("1e-6", False)])
def test_a_comparison_with_the_value_of_a_dead_zone(square, level, is_doubted):
    """The sink uses everything up within x = 1/2."""
    run = square("Mesh/Rectangle=", "Mesh/Line=0, 1", "Equation/Diffusion=1",
                 "Equation/Source=-8*(u > 0)", "Boundary/Dirichlet=left: 1",
                 "Boundary/Wall=right", "Time/End time=steady",
                 f"Output/Quantities=live = integral(u > {level})").succeeded()
    assert ("live cannot be trusted" in run.stderr) == is_doubted
    if not is_doubted:
        assert run.summary["quantities"]["live"] == approx(0.5, abs=0.01)
