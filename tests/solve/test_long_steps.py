"""Chebyshev and implicit steps, and the choice of a method."""

import csv
import math

import pytest
from checkpoint_format import distance
from conftest import CASES, release_only

LONG = ["chebyshev", "implicit"]
BUMP = "sin(pi*x)*sin(pi*y)"
HEAT = ["Mesh/Rectangle=", f"Mesh/File={CASES}/square.msh",
        "Equation/Diffusion=1", f"Equation/Initial value={BUMP}",
        f"Equation/Exact solution=exp(-2*pi^2*t)*{BUMP}",
        "Boundary/Dirichlet=default: 0", "Time/End time=0.1"]
SMALL = "Mesh/Subdivisions=8, 8"


@release_only
def test_the_hot_wire(solve):
    run = solve("hot-wire.prm").balanced()
    assert run.summary["mass_final"] == pytest.approx(0.08545, rel=1e-3)
    assert run.summary["steps"] < 1000
    assert run.summary["method"] == "implicit"
    assert "the method becomes implicit" in run.stdout
    assert solve("hot-wire.prm").summary["l2_norm"] == run.summary["l2_norm"]


@release_only
@pytest.mark.parametrize("ranks", [0, 2])
def test_linear_diffusion_is_factored_once(square, ranks):
    # On two ranks so many cells take multigrid.
    summary = square(*HEAT, "Mesh/Refinements=3", "Output/Interval=0.025",
                     ranks=ranks).balanced().summary
    assert summary["factorizations"] == 1 and summary["linear_solves"] < 40
    assert (summary["linear_iterations"] > 0) == (ranks > 0)

    # An eighth of that of tiny steps, without a limiter, on the mesh before.
    assert summary["l2_error"] < 1.5 * 2.63e-7 / 8


@release_only
@pytest.mark.parametrize("method", LONG)
def test_third_order_at_no_cost_in_accuracy(square, method):
    run = square(*HEAT, f"Time/Method={method}",
                 options=["--convergence", "3"]).succeeded()
    with open(run.directory / "convergence.csv", encoding="utf-8") as file:
        errors = [float(row["l2_error"]) for row in csv.DictReader(file)]

    # Those of tiny steps without a limiter.
    assert errors[1] < 2 * 2.09e-6 and errors[2] < 2 * 2.63e-7
    assert math.log2(errors[1] / errors[2]) > 2.75


@pytest.mark.parametrize("method", LONG)
def test_the_tolerance_bounds_the_error_in_time(square, method):
    # Nothing varies in space, so all error is in time.
    def error(tolerance):
        return square(
            "Mesh/Subdivisions=2, 2", "Equation/Diffusion=1000",
            "Equation/Source=-(u - 300)^2", "Equation/Initial value=301",
            "Equation/Exact solution=300 + 1/(1 + t)", "Time/End time=9",
            "Boundary/Wall=default", f"Time/Method={method}",
            f"Time/Tolerance={tolerance}").balanced().summary["l2_error"]

    assert error(1e-6) < min(1e-6, error(1e-2))


@release_only
@pytest.mark.parametrize("method", LONG)
@pytest.mark.parametrize("case, settings", [
    ("barenblatt.prm", ["Mesh/Refinements=1"]),
    ("fisher-kpp.prm", []),
    ("heat.prm", ["Time/End time=0.02", "Equation/Velocity=3; -3"])])
def test_long_steps_are_as_accurate(solve, method, case, settings):
    long, short = (solve(case, *settings, f"Time/Method={name}").balanced()
                   .summary for name in (method, "ssp-rk43"))
    assert long["l2_error"] < 2 * short["l2_error"]
    assert long["method"] == method


@pytest.mark.parametrize("method", [*LONG, "auto"])
def test_steps_land_on_switches_and_outputs(square, method):
    run = square(
        SMALL, "Equation/Diffusion=1", "Boundary/Wall=default",
        "Boundary/Robin=right: 3; 0", "Output/Interval=0.7", "Time/End time=2",
        "Boundary/Neumann=left: t > 0.5 && t < 0.5001 || t > 1.5",
        f"Time/Method={method}").balanced()
    assert run.summary["inflow"]["left"] == pytest.approx(0.5001, rel=1e-11)
    assert list(run.outputs) == pytest.approx([0, 0.7, 1.4, 2])
    assert run.summary["steps"] < 3000


def test_a_stiff_reaction_takes_few_steps(square):
    summary = square(
        SMALL, "Equation/Diffusion=1", "Equation/Source=-1e7*(u - x)",
        "Boundary/Dirichlet=default: x", "Equation/Exact solution=x",
    ).balanced().summary
    assert summary["linf_error"] < 1e-6 and summary["steps"] < 500


def test_a_tiny_seed_still_grows(square):
    summary = square(
        "Mesh/Subdivisions=4, 4", "Equation/Diffusion=1",
        "Equation/Source=u*(1 - u)", "Boundary/Wall=default",
        "Equation/Initial value=1e-9 + 1e-9*cos(pi*x)", "Time/End time=21",
    ).balanced().summary
    assert summary["mass_final"] == pytest.approx(
        1 / (1 + 1e9 * math.exp(-21)), rel=5e-3)


def test_convection_stays_explicit(solve):
    auto, named = (solve("slotted-disc.prm", "Time/End time=0.1",
                         f"Time/Method={method}").balanced().summary
                   for method in ("auto", "ssp-rk43"))
    for key in "method", "stages", "l2_norm":
        assert auto[key] == named[key]


@pytest.mark.parametrize("method", LONG)
@pytest.mark.parametrize("end", ["1", "steady"])
def test_the_repair_does_not_hide_a_false_bound(square, method, end):
    square(SMALL, "Equation/Diffusion=1", "Equation/Source=20",
           "Boundary/Dirichlet=default: 0", "Bounds/Upper=1",
           f"Time/Method={method}", f"Time/End time={end}",
           ).failed(1, "the bounds do not hold")


@pytest.mark.parametrize("method", [*LONG, "auto"])
def test_ranks_and_resumed_runs_agree(square, method):
    settings = [*HEAT, "Equation/Diffusion=1 + u", "Time/Tolerance=1e-4",
                f"Time/Method={method}", "Output/Interval=0.05",
                "Output/Checkpoint interval=1"]
    alone = square(*settings, name="alone").balanced()
    for ranks in 2, 5:
        assert distance(square(*settings, ranks=ranks).balanced(),
                        alone) < 1e-6

    square(*settings, "Time/End time=0.05", name="broken").balanced()
    resumed = square(*settings, name="broken", options=["--resume"], ranks=2)
    assert distance(resumed.balanced(), alone) < 2e-5
    assert resumed.summary["steps"] < 1.2 * alone.summary["steps"]


@pytest.mark.parametrize("case, message", [
    ("vortex-patch.prm", "vorticity model"),
    ("adaptive-front.prm", "Adaptivity")])
def test_what_needs_explicit_steps_says_so(solve, case, message):
    solve(case, "Time/Method=implicit").failed(2, message, "explicit")


@pytest.mark.parametrize("step", ["auto", "1"])
def test_implicit_steps_stop_at_a_blow_up(square, step):
    # u is tan(t).
    run = square("Mesh/Subdivisions=4, 4", "Equation/Diffusion=1",
                 "Equation/Source=1 + u^2", "Boundary/Wall=default",
                 "Time/End time=3", "Time/Method=implicit",
                 f"Time/Step={step}").failed(1, "time step has fallen")
    assert run.summary["time"] == pytest.approx(math.pi / 2, rel=1e-3)
