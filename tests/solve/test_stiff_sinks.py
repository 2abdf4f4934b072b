"""Sinks that are steep at a bound, down to those that just stop there."""

import math

import pytest
from checkpoint_format import KEEP
from conftest import release_only

STRIP = ["Mesh/Rectangle=0, 0, 1, 0.05", "Mesh/Subdivisions=20, 1",
         "Equation/Diffusion=1", "Boundary/Wall=default",
         "Output/Probes=quarter: 0.25, 0.01"]
BAR = ["Mesh/Rectangle=", "Mesh/Box=0, 0, 0, 1, 0.05, 0.05",
       "Mesh/Subdivisions=20, 1, 1", "Output/Probes=quarter: 0.25, 0.01, 0.01"]


# u falls as (1 - 2 x)^2 or, under the root, as (1 - 2 x)^4 up to x = 0.5.
@pytest.mark.parametrize("end", ["steady", "3"])
@pytest.mark.parametrize("source, rest, inlet, value, more, ranks", [
    ("-8*u/(u + 1e-6)", 0, 1, 0.25, [], 0),
    ("-8*(u > 300)", 300, 301, 300.25, [], 2),
    ("8*(u < 1)", 1, 0, 0.75, BAR, 0),
    ("-48*sqrt(u)", 0, 1, 0.0625, ["Scheme/Operator=matrix-free"], 0)])
def test_uptake_leaves_a_dead_core(square, end, source, rest, inlet, value,
                                   more, ranks):
    run = square(*STRIP, *more, f"Equation/Source={source}",
                 f"Equation/Initial value={rest}", f"Time/End time={end}",
                 f"Boundary/Dirichlet=left: {inlet}", ranks=ranks)
    summary = (run.succeeded() if end == "steady" else run.balanced()).summary
    assert summary["probes"]["quarter"] == pytest.approx(value, abs=1e-4)

    # Explicit steps alone would be half a million or more.
    assert summary["steps"] < 25000


@release_only
def test_a_plume_ends_where_nothing_is_left(square):
    def exact(x):
        return 0.1 * (10.5 - x) - 0.05 * (1 - math.exp(-2 * (10.5 - x)))

    settings = [
        "Mesh/Rectangle=0, 0, 20, 0.25", "Mesh/Subdivisions=80, 1", KEEP,
        "Equation/Diffusion=0.5", "Equation/Velocity=1; 0",
        "Equation/Source=-0.1*(u > 0)", "Boundary/Dirichlet=left: 1",
        "Boundary/Neumann=right: 0", "Boundary/Wall=default",
        "Output/Probes=middle: 5, 0.1; tail: 10, 0.1; beyond: 11, 0.1"]
    square(*settings, "Time/End time=3").balanced()
    summary = square(*settings, "Time/End time=100",
                     options=["--resume"]).balanced().summary
    assert summary["probes"] == pytest.approx(
        {"middle": exact(5), "tail": exact(10), "beyond": 0}, abs=2e-5)
    assert summary["steps"] < 5000
    assert summary["mass_corrected"] < 1e-4 * summary["mass_final"]


@pytest.mark.parametrize("method", ["auto", "ssp-rk3"])
def test_a_sink_far_from_its_bound_stops_on_reaching_it(square, method):
    # u is max(0.5 + x - t, 0).
    summary = square(
        *STRIP, "Equation/Diffusion=0", "Equation/Source=-(u > 0)",
        "Equation/Initial value=0.5 + x", "Mesh/Subdivisions=8, 1",
        f"Time/Method={method}").balanced().summary
    assert summary["mass_final"] == pytest.approx(0.05 / 8, rel=1e-3)
    assert summary["minimum"] >= 0


WAVE = 2 * (math.cos(math.pi / 6) - math.cos(2)) - (2 - math.pi / 6)


@pytest.mark.parametrize("source, more, mean", [
    ("1.5 - (u > 0)", [], 0.5),
    ("0.5 - (u > 0)", [], 0),
    ("1e-9*(0.25 + (u > 0)/4)", ["Equation/Diffusion=0"], 0.5e-9),
    ("5*(x < 0.25) - (u > 0)", ["Equation/Diffusion=0"], 1),
    ("1.5*(t > 2) - (u > 0)", ["Equation/Initial value=1", "Time/End time=3"],
     0.5),
    ("2*sin(t) - (u > 0)", ["Time/End time=2"], WAVE)])
def test_a_supply_fills_what_is_empty(square, source, more, mean):
    summary = square(*STRIP, f"Equation/Source={source}",
                     *more).balanced().summary
    assert summary["mass_final"] / 0.05 == pytest.approx(mean, rel=1e-4,
                                                         abs=1e-14)


@pytest.mark.parametrize("sink, entry", [
    ("Equation/Point sources=well: 0.5, 0.02: -0.1*(u > 0)", "source well"),
    ("Boundary/Neumann=left: -2*(u > 0)", "inflow left")])
def test_a_well_or_a_boundary_takes_all_there_is(square, sink, entry):
    run = square(*STRIP, sink, "Equation/Initial value=1",
                 "Time/End time=8").balanced()
    assert run.budget[entry][-1] == pytest.approx(-0.05, rel=1e-6)
    assert run.summary["minimum"] >= 0 and run.summary["steps"] < 3000


def test_a_fast_reaction_of_second_order(square):
    # Far from the cold side, u is 1 / (1 + 1e8 t).
    summary = square(
        *STRIP, "Equation/Diffusion=1e-4", "Equation/Source=-1e8*u^2",
        "Equation/Initial value=1", "Boundary/Dirichlet=right: 0",
        "Time/End time=0.01").balanced().summary
    assert summary["probes"]["quarter"] == pytest.approx(1e-6, rel=2e-3)
    assert summary["steps"] < 2000
