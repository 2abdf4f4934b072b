"""Unknowns that follow gradients, and flows that the solution itself drives.
"""

import math

import pytest
from conftest import release_only
from pytest import approx
from systems import CLOSED, sound

MESHES = {1: {"Line": "0, 1"}, 2: {"Rectangle": "0, 0, 1, 1"},
          3: {"Box": "0, 0, 0, 1, 1, 1"}}


@pytest.mark.parametrize("dimension, cells, settings", [
    (1, 8, []), (2, 4, []), (2, 4, ["Mesh/Cells=quadrilaterals"]),
    (2, 4, ["Time/Method=implicit", "Time/Tolerance=1e-8"]),
    pytest.param(3, 2, [], marks=release_only)])
def test_a_manufactured_drift_is_of_third_order(system, dimension, cells,
                                                settings):
    """c drifts in the potential that it makes itself."""
    phase = " + ".join(["2*x", "y", "z"][:dimension])
    square = 3 + dimension
    definitions = (f"S = exp(-t)*sin({phase}); C = exp(-t)*cos({phase}); "
                   f"K = {square}")
    errors = []
    for n in cells, 2 * cells:
        found = sound(system(
            {"phi": {"Capacity": 0, "Diffusion": 1, "Source": "K*(c - 2)",
                     "Dirichlet": "default: S", "Exact solution": "S"},
             "c": {"Diffusion": 0.5, "Velocity": "-grad(phi)",
                   "Source": "(K/2 - 1)*S + K*((2 + S)*S - C^2)",
                   "Dirichlet": "default: 2 + S", "Initial value": "2 + S",
                   "Exact solution": "2 + S"}}, *settings,
            Mesh={**MESHES[dimension],
                  "Subdivisions": ", ".join([str(n)] * dimension)},
            Equation={"Definitions": definitions}, Time={"End time": 0.1},
            name=f"cells-{n}"))
        errors.append([found[name]["l2_error"] for name in ("phi", "c")])
    for coarse, fine in zip(*errors):
        assert math.log2(coarse / fine) > 2.7


def ions(permittivity, diffusion, start="1", **conditions):
    return {"phi": {"Capacity": 0, "Diffusion": permittivity,
                    "Source": "p - n", **conditions, **CLOSED},
            "p": {"Diffusion": diffusion, "Velocity": "-grad(phi)",
                  "Initial value": start, **CLOSED},
            "n": {"Diffusion": diffusion, "Velocity": "grad(phi)",
                  "Initial value": 1, **CLOSED}}


@pytest.mark.parametrize("method", ["auto", "ssp-rk3", "implicit"])
def test_a_charge_relaxes_although_no_coefficient_shows_how_fast(system,
                                                                 method):
    """A weak charge decays at the rate 2 / permittivity + D k^2."""
    run = system(ions(1e-3, 1e-3, "1 + 1e-4*cos(pi*x)"),
                 Mesh={"Line": "0, 1", "Subdivisions": 16},
                 Time={"End time": 1, "Method": method},
                 Output={"Quantities": "charge = integral((p - n)*cos(pi*x))",
                         "Budget rows": 1000})
    found = run.succeeded().summary["unknowns"]
    assert [found[name]["mass_final"] for name in "pn"] == approx([1, 1],
                                                                  rel=1e-13)
    assert run.budget["charge"][1] == approx(5e-5 * math.exp(-2), rel=5e-3)
    assert abs(run.budget["charge"][-1]) < 1e-7
    assert method != "auto" or run.summary["steps"] < 200


def test_chebyshev_steps_are_refused_where_they_would_be_unstable(system):
    system(ions(1e-3, 1e-3, "1 + 1e-4*cos(pi*x)"), Mesh={"Line": "0, 1"},
           Time={"Method": "chebyshev"}).failed(2, "Chebyshev steps cannot")


def test_a_signal_gathers_cells_at_the_rate_of_linear_theory(system):
    """Keller and Segel's model, where neither unknown is steady."""
    square, pull = math.pi ** 2, 3
    trace, determinant = -0.2 * square - 1, 0.1 * square * (
        0.1 * square + 1) - pull * square
    rate = trace / 2 + math.sqrt(trace ** 2 / 4 - determinant)
    share = 1 / (rate + 0.1 * square + 1)
    run = system(
        {"cells": {"Diffusion": 0.1, "Velocity": f"{pull}*grad(s)",
                   "Initial value": "1 + 1e-4*cos(pi*x)", **CLOSED},
         "s": {"Diffusion": 0.1, "Source": "cells - s", **CLOSED,
               "Initial value": f"1 + {share}*1e-4*cos(pi*x)"}},
        Mesh={"Line": "0, 1", "Subdivisions": 12}, Time={"End time": 0.3},
        Output={"Quantities": "wave = 2e4*integral(cells*cos(pi*x))"})
    assert sound(run)["cells"]["lower_bound"] == 0
    assert run.summary["quantities"]["wave"] == approx(math.exp(0.3 * rate),
                                                       rel=2e-3)


def test_an_unknown_may_drift_down_its_own_gradient(system):
    """That is the porous-medium equation, with Barenblatt's solution."""
    exact = "max(0.2 - x^2/(6*t^(2/3)), 0)/t^(1/3)"
    run = system({"c": {"Velocity": "-grad(c)", "Initial value": exact,
                        "Exact solution": exact, **CLOSED}},
                 Mesh={"Line": "-2, 2"}, Time={"Start time": 1, "End time": 2})
    assert sound(run)["c"]["l2_error"] < 1e-3


def test_a_diffusion_may_depend_on_the_gradient(square):
    """The flux (1 + |u'|) u' = -2 x of a source, solved for u'."""
    run = square("Equation/Diffusion=1 + norm(grad(u))", "Equation/Source=2",
                 "Boundary/Dirichlet=right: 0", "Boundary/Wall=default",
                 "Equation/Exact solution=(27 - (1 + 8*x)^1.5)/24 - (1 - x)/2",
                 "Mesh/Subdivisions=16, 2", "Time/End time=steady").succeeded()
    assert run.summary["l2_error"] < 2e-4


def test_a_current_heats_a_wire_in_a_parabola(system):
    run = system(
        {"V": {"Capacity": 0, "Diffusion": 2,
               "Dirichlet": "left: 0; right: 3"},
         "T": {"Diffusion": 1, "Source": "-flux(V)*grad(V)",
               "Dirichlet": "default: 0", "Exact solution": "9*x*(1 - x)"}},
        Mesh={"Line": "0, 1"}, Time={"End time": "steady"})
    assert sound(run)["T"]["linf_error"] < 1e-9


def porous_box(rayleigh, start):
    return {"p": {"Capacity": 0, "Diffusion": 1,
                  "Flux": f"0; {rayleigh}*T", **CLOSED},
            "T": {"Diffusion": 1, "Velocity": "flux(p)", **CLOSED,
                  "Dirichlet": "bottom: 1; top: 0", "Initial value": start}}


BOX = {"Mesh": {"Rectangle": "0, 0, 1, 1", "Subdivisions": "8, 8"}}


@pytest.mark.parametrize("method, ranks", [("ssp-rk43", 0), ("implicit", 0),
                                           ("auto", 2)])
def test_convection_sets_in_at_the_rate_of_linear_theory(system, method,
                                                         ranks):
    """Horton, Rogers and Lapwood's mode grows at Ra / 2 - 2 pi^2."""
    run = system(porous_box(80, "1 - y + 1e-3*cos(pi*x)*sin(pi*y)"), **BOX,
                 Time={"End time": 0.05, "Method": method}, ranks=ranks,
                 Output={"Quantities":
                         "mode = 4e3*integral(T*cos(pi*x)*sin(pi*y))"})
    assert sound(run)["T"]["upper_bound"] == 1
    assert run.summary["quantities"]["mode"] == approx(
        math.exp(0.05 * (40 - 2 * math.pi ** 2)), rel=3e-3)


def test_conduction_is_steady_only_below_the_critical_number(system):
    steady = {**BOX, "Time": {"End time": "steady"}}
    stable = system(porous_box(35, "1 - y^2"), **steady)
    assert sound(stable)["T"]["inflow"]["bottom"] == approx(1, rel=1e-6)

    # Round-off may or may not start the rolls.
    unstable = system(porous_box(45, "1 - y"), **steady, name="unstable")
    assert ("unstable" in unstable.stderr if unstable.status != 0 else
            unstable.summary["unknowns"]["T"]["inflow"]["bottom"] > 1.2)


def test_a_stream_function_may_be_an_unknown(system):
    """A tilted layer comes to rest, and its flow is then only noise."""
    run = system(
        {"psi": {"Capacity": 0, "Diffusion": 1, "Source": "-50*grad_x(T)",
                 "Dirichlet": "default: 0"},
         "T": {"Diffusion": 1, "Velocity": "-grad_y(psi); grad_x(psi)",
               "Incompressible": "true", "Dirichlet": "bottom: 0; top: 1",
               "Impermeable": "bottom, top", **CLOSED, "Exact solution": "y",
               "Initial value": "y + 0.2*cos(pi*x)*sin(pi*y)"}},
        **BOX, Time={"End time": 0.1},
        Output={"Quantities": "tilt = 20*integral(T*cos(pi*x)*sin(pi*y))"})
    assert sound(run)["T"]["upper_bound"] == 1
    assert run.summary["quantities"]["tilt"] == approx(
        math.exp(-0.1 * (25 + 2 * math.pi ** 2)), rel=0.03)


def test_a_steady_unknown_follows_one_whose_limiting_is_deferred(system):
    """A boundary value that jumps at the start makes a thin layer."""
    def mass(**others):
        return sound(system(
            {"c": {"Diffusion": 1, "Dirichlet": "default: 1"}, **others},
            Mesh={**MESHES[2], "Subdivisions": "8, 8"},
            Time={"End time": 0.01}, name=str(len(others))))["c"]["mass_final"]

    follower = {"Capacity": 0, "Diffusion": 1, "Source": "c",
                "Dirichlet": "default: 0"}
    assert mass(h=follower) == approx(mass(), rel=1e-3)


def test_a_stiff_cycle_finds_its_long_steps(system):
    """Its rates are complex, so explicit steps never come to rest."""
    names = "abcdf"
    run = system(
        {name: {"Initial value": "1 + x" if name == "a" else 0,
                "Diffusion": 1, **CLOSED} for name in names},
        Equation={"Reactions": "; ".join(
            f"{name} -> {names[(k + 1) % 5]}: {k + 1}e6*{name}"
            for k, name in enumerate(names))},
        Mesh={**MESHES[2], "Subdivisions": "4, 4"}, Time={"End time": 10})
    assert sound(run)["a"]["mass_final"] == approx(1.5 * 60 / 137, rel=1e-8)
    assert run.summary["steps"] < 10000
