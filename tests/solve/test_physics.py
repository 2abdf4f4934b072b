"""Boundaries, velocities and sources, against exact solutions."""

import math

import numpy as np
import pytest

EXACT = "(2 + exp(-t) * sin(2*x + 1) * cos(3*y))"
U_X = "2*exp(-t) * cos(2*x + 1) * cos(3*y)"
U_Y = "(-3*exp(-t) * sin(2*x + 1) * sin(3*y))"

# With A = 0.1 and b = (1, 0).
SOURCE = f"0.3*({EXACT} - 2) + {U_X}"


@pytest.mark.parametrize("conditions", [
    [f"Dirichlet=default: {EXACT}"],
    [f"Dirichlet=left: {EXACT}",
     f"Neumann=right: 0.1*{U_X}; top: 0.1*{U_Y}; bottom: 0"],
    [f"Dirichlet=left, bottom: {EXACT}",
     f"Robin=right: 1 + t; {EXACT} + 0.1*{U_X}/(1 + t);"
     f"top: 5; {EXACT} + 0.02*{U_Y}"],
    [f"Dirichlet=default: {EXACT}", "Wall=bottom"],
], ids=["dirichlet", "neumann", "robin", "wall"])
def test_each_condition_is_third_order(square, conditions):
    errors = [square(
        f"Mesh/Subdivisions={n}, {n}", "Time/End time=0.1",
        "Equation/Diffusion=0.1", "Equation/Velocity=1; 0",
        f"Equation/Source={SOURCE}", f"Equation/Initial value={EXACT}",
        f"Equation/Exact solution={EXACT}",
        *["Boundary/" + condition for condition in conditions],
    ).balanced().summary["l2_error"] for n in (8, 16)]
    assert math.log2(errors[0] / errors[1]) > 2.85


def test_a_reaction_is_third_order(solve):
    errors = [solve("fisher-kpp.prm", "Time/End time=2",
                    f"Mesh/Subdivisions={8 * n}, {n}").balanced()
              .summary["l2_error"] for n in (8, 16)]
    assert math.log2(errors[0] / errors[1]) > 2.85


def test_a_tracer_on_stretched_cells(square):
    run = square("Mesh/Rectangle=0, 0, 1000, 1", "Mesh/Subdivisions=12, 12",
                 "Equation/Diffusion=1e-3", "Equation/Velocity=50*y; 0",
                 "Equation/Initial value=if(x < 300 || y > 0.7, 35, 30)",
                 "Mesh/Periodic=x", "Boundary/Wall=default",
                 "Time/End time=10").balanced()
    assert 30 - 1e-13 <= min(run.budget["minimum"]) < 30.01
    assert 34.99 < max(run.budget["maximum"]) <= 35 + 1e-13
    assert "angles from 0.0573 to 90" in run.stdout


@pytest.mark.parametrize("swirl", [
    "Stream function=-sin(pi*x)^2 * sin(pi*y)^2 * cos(pi*t) / pi",
    "Velocity=sin(pi*x)^2 * sin(2*pi*y) * cos(pi*t);"
    "-sin(pi*y)^2 * sin(2*pi*x) * cos(pi*t)"], ids=["stream", "velocity"])
def test_a_blob_comes_back_from_a_swirl(square, swirl):
    blob = "1 + max(0, 1 - ((x - 0.5)^2 + (y - 0.7)^2) / 0.04)^3"
    run = square("Equation/" + swirl, "Boundary/Wall=default",
                 f"Equation/Initial value={blob}", "Mesh/Subdivisions=28, 28",
                 f"Equation/Exact solution={blob}",
                 "Output/Probes=start: 0.5, 0.7").balanced()
    summary = run.summary
    assert summary["lower_bound"] == 1
    assert summary["upper_bound"] == pytest.approx(2)
    assert summary["mass_final"] == pytest.approx(1 + math.pi / 100, rel=1e-6)
    assert min(run.budget["u at start"]) < 1.01
    assert summary["l2_error"] < 0.004


def test_an_inflow_never_exceeds_its_value(square):
    run = square("Equation/Velocity=1; 0", "Boundary/Dirichlet=left: 1",
                 "Boundary/Neumann=right: 0", "Boundary/Wall=default",
                 "Time/End time=0.5").balanced()
    assert max(run.budget["maximum"]) <= 1 + 1e-15
    assert run.budget["inflow left"] == pytest.approx(run.budget["time"])
    assert run.summary["mass_final"] == pytest.approx(0.5, abs=1e-7)


@pytest.mark.parametrize("flow", ["Velocity=sin(2*pi*x); 0",
                                  "Flux=sin(2*pi*x)*u; 0"])
def test_a_converging_flow_piles_up(square, flow):
    run = square("Equation/" + flow, "Equation/Initial value=1",
                 "Mesh/Periodic=x, y", "Mesh/Subdivisions=64, 4",
                 "Time/End time=0.1").balanced()
    assert run.summary["maximum"] == pytest.approx(math.exp(0.2 * math.pi),
                                                   rel=1e-3)
    assert "Upper bound: none" in run.stdout
    assert "divergence" in run.stdout
    assert run.summary["lower_bound"] == 0


@pytest.mark.parametrize("pulse, integral", [
    ("t < 0.001", 0.001), ("abs(t - 0.6371) < 0.0005", 0.001),
    ("exp(-((t - 0.31) / 0.0005)^2)", 0.0005 * math.sqrt(math.pi))])
def test_a_short_pulse_adds_the_right_mass(square, pulse, integral):
    # The heap is 0.04 pi / 4, and its rim smooth enough for any rule.
    heap = "max(0, 1 - ((x - 0.5)^2 + (y - 0.5)^2) / 0.04)^3"
    run = square("Equation/Diffusion=2*u", "Boundary/Wall=default",
                 f"Equation/Source=100 * ({pulse}) * {heap}").balanced()
    assert run.summary["mass_final"] == pytest.approx(math.pi * integral,
                                                      rel=1e-4)
    assert run.summary["minimum"] >= 0


@pytest.mark.parametrize("settings, mass", [
    (["Equation/Source=sin(200*t)^2"], 0.5 - math.sin(400) / 800),
    (["Boundary/Neumann=left: abs(t - 0.4) < 0.001"], 0.002),
    (["Equation/Source=-3*u", "Equation/Initial value=1"], math.exp(-3)),
    (["Equation/Source=4*(1 - u^2)"], math.tanh(4)),
])
def test_the_step_resolves_what_nothing_else_limits(square, settings, mass):
    run = square("Mesh/Subdivisions=2, 2", "Boundary/Wall=default", *settings)
    assert run.balanced().summary["mass_final"] == pytest.approx(mass,
                                                                 rel=2e-4)


def test_a_moving_source_takes_few_steps(square):
    disc = "(x - 0.3 - 0.4*t)^2 + (y - 0.3 - 0.37*t)^2 < 0.04"
    summary = square(f"Equation/Source={disc}",
                     "Boundary/Wall=default").balanced().summary
    assert summary["mass_final"] == pytest.approx(0.04 * math.pi, rel=1e-3)
    assert summary["steps"] < 4000


@pytest.mark.parametrize("settings, lower, upper, reason", [
    ([], 0.2, 0.6, "the greatest initial"),
    (["Equation/Source=x"], 0.2, None, "the source raises u at"),
    (["Equation/Source=-t"], None, 0.6, "the source lowers u"),
    (["Equation/Source=x - 0.5"], None, None, "the source"),
    (["Equation/Source=-u"], 0, 0.6, "the nearest that holds"),
    (["Equation/Source=u*(1 - u)"], 0.2, 1, "the nearest that holds"),
    (["Equation/Source=7.3 - u"], 0.2, 7.3, "the nearest that holds"),
    (["Boundary/Neumann=left: 1"], 0.2, None, "the Neumann flux raises"),
    (["Boundary/Robin=left: 1; 5"], 0.2, 5, "boundary value"),
    (["Boundary/Dirichlet=left: 0.4 + 20*t"], 0.2, 1.4, "boundary value"),
    (["Equation/Velocity=1; 0"], 0, None, "crosses the wall"),
    (["Equation/Stream function=x"], 0, None, "varies along a wall"),
    (["Equation/Flux=0; u*(u - 1)"], 0, 1, "the flux's divergence"),
    (["Equation/Velocity=y > 0.3 + 1e-3; 0", "Mesh/Periodic=x"], 0.2, 0.6,
     "incompressible"),
    (["Equation/Velocity=1 + (x > 0.3); 0", "Mesh/Periodic=x"], 0, None,
     "the velocity"),
    (["Equation/Velocity=1 + 0.01*sin(2*pi*x); 0", "Mesh/Periodic=x",
      "Equation/Incompressible=true"], 0.2, 0.6, "changes the velocity by"),
    (["Equation/Velocity=1 + (abs(t - 0.0251) < 2e-5) * sin(2*pi*x); 0",
      "Mesh/Periodic=x"], 0, None, "has a divergence"),
    (["Boundary/Robin=left: 1e3; 0.6"], 0.2, 0.6, "Robin coefficient is"),
])
def test_only_bounds_that_hold_are_kept(square, settings, lower, upper,
                                        reason):
    run = square("Mesh/Subdivisions=6, 6", "Equation/Diffusion=0.01",
                 "Equation/Initial value=if(y < 0.5, 0.2, 0.6)",
                 "Boundary/Wall=default", "Time/End time=0.05", *settings)
    summary = run.balanced().summary
    assert summary["lower_bound"] == pytest.approx(lower)
    assert summary["upper_bound"] == pytest.approx(upper)
    assert reason in run.stdout


def test_a_source_is_not_flattened(square):
    run = square("Equation/Source=x*y", "Equation/Exact solution=t*x*y",
                 "Boundary/Wall=default").balanced()
    assert run.summary["linf_error"] < 1e-12


@pytest.mark.parametrize("comparison", ["<", "<="])
def test_layers_by_a_formula_hold_their_steady_state(square, comparison):
    layered = "if(x < 0.5, x, 1000*x - 499.5)"
    run = square(f"Equation/Diffusion=if(x {comparison} 0.5, 1, 0.001)",
                 f"Equation/Initial value={layered}", "Mesh/Subdivisions=4, 4",
                 f"Equation/Exact solution={layered}", "Time/End time=0.1",
                 f"Boundary/Dirichlet=left, right: {layered}",
                 "Boundary/Wall=default").balanced()
    assert run.summary["linf_error"] < 1e-9


def test_a_given_bound_that_cannot_hold(square):
    run = square("Equation/Source=1", "Bounds/Upper=0.5",
                 "Boundary/Wall=default")
    run.failed(1, "may not hold: there the source raises u", "At t = 0.")
    assert run.summary["maximum"] <= 0.5


def test_flow_must_not_enter_without_a_value(square):
    open_sides = "Boundary/Neumann=default: 0"
    square("Equation/Velocity=1; 0", open_sides).failed(
        2, "At (0, 0.", "left = 1, which has no inflow value")
    square("Equation/Velocity=max(0, t - 0.5); 0", open_sides).failed(
        1, "t = 0.5", "no inflow value")


def test_the_plume(solve):
    run = solve("plume.prm").balanced()
    released = 5 * math.pi * 0.15**2
    assert run.summary["mass_source"] == pytest.approx(released, rel=2e-3)
    assert run.summary["inflow"]["obstacle"] == 0
    assert run.summary["inflow"]["outlet"] < -0.05 * released

    # The wind takes seven units of time to the far station.
    arrival = np.argmax(np.array(run.budget["u at far"]) > 0.01)
    assert run.budget["time"][arrival] == pytest.approx(7, abs=0.7)


def test_the_slotted_disc(solve):
    run = solve("slotted-disc.prm", "Mesh/Subdivisions=48, 48",
                "Output/Probes=slot: 0.5, 0.7; side: 0.42, 0.75").balanced()
    assert run.summary["upper_bound"] == 1
    assert run.budget["u at slot"][-1] < 0.35
    assert run.budget["u at side"][-1] > 0.9


def test_heat_follows_the_field_lines(solve):
    run = solve("field-lines.prm", "Mesh/Subdivisions=20, 20").balanced()
    assert min(run.budget["minimum"]) >= 10 - 1e-13
    assert run.budget["u at on the ring"][-1] > 10.1
    assert run.budget["u at inside"][-1] < 10.002


@pytest.mark.parametrize("operator", ["fused", "mesh-worker"])
def test_a_tide_goes_out_and_back(square, operator):
    """A product of a flow and an amplitude is scaled, and not sampled anew."""
    def run(name, amplitude, end):
        return square(
            "Mesh/Subdivisions=8, 8", f"Scheme/Operator={operator}",
            f"Equation/Velocity=(1 + y)*{amplitude}; 0", "Time/Step=0.004",
            "Equation/Definitions=w = (x - (1 + y)*sin(9*t)/9)^2",
            "Equation/Initial value=w", "Boundary/Dirichlet=default: w",
            "Equation/Exact solution=w", "Bounds/Lower=0", "Bounds/Upper=2",
            f"Time/End time={end}", name=name).balanced().summary

    scaled = run("scaled", "cos(9*t)", 0.6)
    sampled = run("sampled", "cos(9*t + 1e-300*x)", 0.6)
    assert scaled["l2_error"] < 1e-4
    assert scaled["l2_error"] == pytest.approx(sampled["l2_error"], rel=1e-6)
    assert scaled["inflow"] == pytest.approx(sampled["inflow"], abs=1e-12)
