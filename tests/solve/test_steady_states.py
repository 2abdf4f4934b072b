"""Steady states: converged, balanced and stable, or else an error."""

import math

import pytest

SMALL = "Mesh/Subdivisions=8, 8"
STEADY = "Time/End time=steady"
STRIP = ["Mesh/Rectangle=0, 0, 1, 0.05", "Mesh/Subdivisions=20, 1", STEADY,
         "Equation/Diffusion=1", "Boundary/Wall=default"]
BAR = ["Mesh/Rectangle=", "Mesh/Box=0, 0, 0, 1, 0.05, 0.05",
       "Mesh/Subdivisions=20, 1, 1"]


def rates_close(run):
    summary = run.succeeded().summary
    scale = sum(map(abs, [*summary["inflow"].values(),
                          summary["mass_source"]]))
    assert abs(summary["mass_imbalance"]) <= 1e-9 * scale + 1e-12
    assert summary["worst_bound_violation"] <= 1e-14 * max(
        1, summary["maximum"])
    return summary


def test_the_hot_wire(solve):
    summary = rates_close(solve("hot-wire.prm", STEADY))
    assert summary["mass_final"] == pytest.approx(0.11570, rel=1e-3)
    assert summary["steps"] < 1000 and summary["inflow"]["wire"] > 1
    assert 0 <= summary["minimum"] < summary["maximum"] <= 1


@pytest.mark.parametrize("exact, settings", [
    ("x*(1 - x)", ["Equation/Source=2", "Boundary/Dirichlet=left, right: 0"]),
    ("sqrt(1 + 3*x)", ["Equation/Diffusion=u", "Equation/Initial value=1",
                       "Boundary/Dirichlet=left: 1; right: 2"]),
    ("(1 - exp(3*x))/(1 - exp(3))", [
        "Equation/Velocity=3; 0", "Boundary/Dirichlet=left: 0; right: 1"]),
    ("1", ["Equation/Source=5*u*(1 - u)", "Equation/Initial value=1e-6*x"]),
    ("7 - x", ["Equation/Initial value=6.5",
               "Boundary/Neumann=left: 1; right: -1"]),
    ("0.25", ["Equation/Initial value=x*y", "Equation/Diffusion=1e-12"])])
def test_steady_states(square, exact, settings):
    summary = rates_close(square(
        SMALL, STEADY, "Equation/Diffusion=1", "Boundary/Wall=default",
        f"Equation/Exact solution={exact}", *settings))
    assert summary["l2_error"] < 3e-4


@pytest.mark.parametrize("settings, status, message", [
    (["Equation/Source=1"], 1, "There is no steady state"),
    (["Equation/Source=1 + u^2"], 1, "No steady state"),
    (["Equation/Source=50*u", "Equation/Initial value=1"], 1, "without bound"),
    (["Boundary/Dirichlet=left: sin(t)"], 2, "do not depend on time"),
    (["Output/Interval=1"], 2, "Output/Interval"),
    (["Mesh/Cells=quadrilaterals", "Adaptivity/Levels=1"], 2, "Adaptivity")])
def test_a_problem_without_one_is_told_so(square, settings, status, message):
    square("Mesh/Subdivisions=4, 4", STEADY, "Equation/Diffusion=1",
           "Boundary/Wall=default", *settings).failed(status, message)


GRAVEL = "if(x > 0.3 && x < 0.7, 1, 1e-10)"


@pytest.mark.parametrize("settings, ranks, level", [
    ([], 0, 300.5), (BAR, 2, 300.5),
    (["Equation/Content=u + 1e-3*u^2"], 0, 300.5),
    ([f"Equation/Diffusion={GRAVEL}*(u - 299)"], 0, 299 + math.sqrt(2.5)),
    (["Boundary/Dirichlet=", f"Equation/Diffusion=1e-10/{GRAVEL}",
      "Equation/Initial value=300 + (x < 0.3)"], 0, 300.3)])
def test_a_high_contrast_hides_no_slow_mode(square, settings, ranks, level):
    summary = square(
        *STRIP, f"Equation/Diffusion={GRAVEL}", "Equation/Initial value=300",
        "Boundary/Dirichlet=left: 301; right: 300", *settings,
        "Output/Probes=middle: 0.51, 0.02" + (", 0.02" if ranks else ""),
        ranks=ranks).succeeded().summary
    assert summary["probes"]["middle"] == pytest.approx(level, abs=1e-5)
    assert summary["inflow"]["left"] == pytest.approx(
        -summary["inflow"]["right"], rel=1e-6, abs=0)


@pytest.mark.parametrize("settings, probe, value", [
    ([], "0.26, 0.01", 273.48), (BAR, "0.26, 0.01, 0.01", 273.48),
    (["Equation/Diffusion=if(u > 273, 0.5, 2)"], "0.26, 0.01", 272.925)])
def test_latent_heat_takes_no_steps(square, settings, probe, value):
    summary = rates_close(square(
        *STRIP, *settings, "Equation/Content=u + 1e3*(u > 273)",
        "Equation/Initial value=272", f"Output/Probes=quarter: {probe}",
        "Boundary/Dirichlet=left: 274; right: 272"))
    assert summary["probes"]["quarter"] == pytest.approx(value, abs=1e-6)
    assert summary["steps"] == 0


def test_a_closed_body_keeps_its_latent_heat(square):
    summary = square(*STRIP, "Equation/Content=u + 10*(u > 0)",
                     "Equation/Initial value=if(x < 0.5, 30, -1)",
                     "Equation/Exact solution=9.5").succeeded().summary
    assert summary["linf_error"] < 1e-6


@pytest.mark.parametrize("offset, mean, ranks", [
    (0, 1e-3, 0), (0, 1e-6, 2), (300, -1e-3, 0)])
def test_the_search_leaves_an_unstable_state(square, offset, mean, ranks):
    summary = square(
        *STRIP, f"Equation/Source=(u - {offset}) - (u - {offset})^3",
        f"Equation/Initial value={offset} + 2*x - 1 + {mean}",
        f"Equation/Exact solution={offset + math.copysign(1, mean)}",
        ranks=ranks).succeeded().summary
    assert summary["linf_error"] < 1e-6


def test_a_source_may_grow_if_the_state_is_stable(square):
    # The lower branch of Bratu's problem is 2 log(cosh(c)) in the middle.
    c = 0.5
    for _ in range(100):
        c = 0.5 * math.cosh(c)
    summary = rates_close(square(
        *STRIP, "Equation/Source=2*exp(u)", "Output/Probes=middle: 0.5, 0.01",
        "Boundary/Dirichlet=left, right: 0"))
    assert summary["probes"]["middle"] == pytest.approx(
        2 * math.log(math.cosh(c)), rel=1e-5)


@pytest.mark.parametrize("shift", [0, 3e-13, 0.01])
def test_a_standing_shock_stays_in_its_place(square, shift):
    summary = square(
        *STRIP, "Equation/Diffusion=0", "Equation/Flux=u^2/2; 0",
        f"Equation/Initial value=1 - 2*x - {shift}",
        "Output/Probes=before: 0.4, 0.01",
        "Boundary/Dirichlet=left: 1; right: -1").succeeded().summary
    assert summary["probes"]["before"] == pytest.approx(1, abs=1e-4)
    assert abs(summary["mass_final"]) < 0.02 * summary["l1_norm"]


FLOW = ["Equation/Velocity=1; 0", "Equation/Initial value=1"]


@pytest.mark.parametrize("settings, ranks, cause", [
    ([*FLOW, "Boundary/Inflow=left: 1"], 0, "changes by 0.05 in unit time"),
    ([*BAR, "Equation/Velocity=1; 0; 0", "Boundary/Inflow=left: 1"], 2,
     "changes by 0.0025 in unit time"),
    ([*FLOW, "Boundary/Dirichlet=left: 1", "Equation/Diffusion=1e-3"], 0,
     "changes by 0.05 in unit time"),
    (["Equation/Source=2 - u/(u + 1)"], 0, "changes by 0.05 in unit time"),
    (["Equation/Source=4*exp(u)", "Boundary/Dirichlet=left, right: 0"], 0,
     "blows up"),
    (["Equation/Source=u*(1 - u)", "Bounds/Lower=0", "Bounds/Upper=1"], 0,
     "unstable: a disturbance would grow at the rate"),
    (["Equation/Diffusion=0", "Equation/Flux=u + 1e-9*u^2; 0",
      "Mesh/Periodic=x", "Equation/Initial value=sin(2*pi*x)",
      "Mesh/Subdivisions=80, 1"], 0, "periodic in time")])
def test_the_search_fails_soon_and_says_why(square, settings, ranks, cause):
    run = square(*STRIP, *settings, ranks=ranks).failed(1, cause)
    assert "no steady state" in run.stderr.lower()
    assert run.summary["steps"] < 30000
