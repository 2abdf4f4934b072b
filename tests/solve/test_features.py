"""Pulses and small features in formulas, against their exact integrals."""

import math

import pytest

from conftest import release_only

FIELD = ["Mesh/Rectangle=0, 0, 1000, 1000", "Boundary/Wall=default"]
YEAR = ["Equation/Constants=day = 86400", "Time/End time=365*day"]

CASES = {
    "daily pulse": (365, 1e-9, [
        "Mesh/Rectangle=0, 0, 10, 10", "Mesh/Subdivisions=4, 4", *YEAR,
        "Equation/Diffusion=1e-7", "Boundary/Wall=default", "Equation/Source="
        "if(abs(t - day*floor(t/day) - 29700) < 900, 1/180000, 0)"]),
    "small spill": (40 * math.pi, 1e-4, [
        *FIELD, "Equation/Diffusion=0.1", "Time/End time=3600",
        "Equation/Initial value=if((x-312)^2 + (y-457)^2 < 4, 10, 0)"]),
    "narrow well": (1000, 1e-4, [
        *FIELD, *YEAR, "Equation/Diffusion=1e-5", "Equation/Source=if((x-133)"
        "^2 + (y-207)^2 < 1 && t > 28*day && t < 35*day, 1000/(7*day*pi), 0)"
    ]),
    "narrow inlet": (900, 1e-9, [
        FIELD[0], "Equation/Velocity=0.5; 0", "Time/End time=600",
        "Boundary/Dirichlet=left: if(abs(y - 517) < 1.5, 1, 0)",
        "Boundary/Neumann=default: 0"]),
    "moving torch": (1e-6 * math.pi, 1e-4, [
        "Boundary/Wall=default", "Mesh/Subdivisions=6, 6",
        "Equation/Source=exp(-((x - 0.2 - t/2)^2 + (y - 0.4)^2) / 1e-6)"]),
}


@release_only
@pytest.mark.parametrize("name", CASES)
def test_the_mass_is_right_on_any_ranks(square, name):
    mass, tolerance, settings = CASES[name]
    one, three = (square(*settings, ranks=ranks, name=str(ranks)).balanced()
                  for ranks in (0, 3))
    assert one.summary["mass_final"] == pytest.approx(mass, rel=tolerance)
    assert one.summary["lower_bound"] == 0
    assert not one.other_warnings
    assert three.summary["steps"] == one.summary["steps"]
    assert three.summary["mass_final"] == pytest.approx(
        one.summary["mass_final"], rel=1e-12)


@pytest.mark.parametrize("supply, mass", [
    ("Equation/Source=(x - 0.5)^2 + (y - 0.5)^2 < 0.005^2", 25e-6 * math.pi),
    ("Boundary/Neumann=left: abs(y - 0.5) < 0.01", 0.02),
    ("Equation/Source=sin(9*x)", (1 - math.cos(9)) / 9),
    ("Equation/Source=abs(x + y - 1) < 1e-6", 2e-6),
    ("Equation/Source=x + y < 1", 0.5),
    ("Equation/Source=sin(20*t + 1) > 0.99999999",
     4 * math.acos(0.99999999) / 10),
    ("Equation/Source=max(0, sin(20*t + 1) - 0.9999)",
     0.4 * (math.sqrt(1 - 0.9999**2) - 0.9999 * math.acos(0.9999))),
    ("Equation/Source=t < if(x < 0.5, 1e-9, 3e-9)", 2e-9),
    ("Equation/Source=t > 0 && t < 1e-20", 1e-20),
    ("Equation/Source=1 / (1 + ((t - 0.5) / 1e-7)^2)", 1e-7 * math.pi),
    ("Equation/Source=sin(pi*t)^1000", math.sqrt(2 / math.pi / 1000.5)),
])
def test_a_supply_delivers_its_mass(square, supply, mass):
    run = square(supply, "Boundary/Wall=default",
                 "Mesh/Subdivisions=8, 8").balanced()
    assert run.summary["mass_final"] == pytest.approx(mass, rel=1e-4, abs=0)
    assert not run.other_warnings


@pytest.mark.parametrize("step", ["Step=auto", "Step=0.01",
                                  "Maximum step=0.003"])
def test_a_pulse_on_the_boundary_is_within_the_bounds(square, step):
    run = square("Equation/Velocity=1; 0", "Equation/Source=-1e-9*u",
                 "Boundary/Dirichlet=left: 5 * (abs(t - 0.1) < 1e-6)",
                 "Boundary/Neumann=default: 0", "Mesh/Subdivisions=6, 6",
                 "Time/End time=0.2", "Time/" + step).balanced()
    assert run.summary["mass_final"] == pytest.approx(1e-5, rel=1e-5)
    assert run.summary["upper_bound"] == 5


def test_a_solution_that_is_singular_at_the_start_is_read(square):
    front = "erfc((x + 0.01) / (2*sqrt(0.01*t)))"
    run = square("Equation/Diffusion=0.01", f"Equation/Exact solution={front}",
                 f"Boundary/Dirichlet=default: {front}").balanced()
    assert run.summary["l2_error"] < 1e-3
    assert run.summary["steps"] < 600
    assert not run.stderr


def test_a_pulse_of_diffusion_is_not_missed(square):
    decayed = "exp(-4*pi^2*0.02) * sin(2*pi*x)"
    run = square("Equation/Diffusion=1e7 * (abs(t - 0.7) < 1e-9)",
                 "Equation/Initial value=sin(2*pi*x)", "Mesh/Periodic=x, y",
                 "Mesh/Subdivisions=12, 2",
                 f"Equation/Exact solution={decayed}").balanced()
    assert run.summary["l2_error"] < 1e-3


def test_a_small_late_sink_drops_the_lower_bound(square):
    run = square("Equation/Source=floor(t/0.01) - floor((t - 1e-5)/0.01) - "
                 "((x - 0.3)^2 + (y - 0.7)^2 + (t - 0.937)^2 < 1e-8)",
                 "Boundary/Wall=default", "Mesh/Subdivisions=4, 4").balanced()
    assert run.summary["lower_bound"] is None
    assert "the source lowers u at (0.3" in run.stdout


def test_a_resumed_run_meets_the_same_pulses(square):
    settings = ["Equation/Source=exp(-sin(20*t)^2 / 1e-4) * (x < 0.01)",
                "Boundary/Wall=default", "Mesh/Subdivisions=4, 4",
                "Output/Interval=0.5", "Output/Checkpoint interval=0.5"]
    whole = square(*settings, name="whole").balanced().summary
    square(*settings, "Time/End time=0.5").succeeded()
    resumed = square(*settings, options=["--resume"]).balanced().summary
    assert resumed["steps"] == whole["steps"]
    assert resumed["mass_final"] == pytest.approx(whole["mass_final"],
                                                  rel=1e-13)


@pytest.mark.parametrize("settings, warning", [
    (["Equation/Source=x > 2"], "Equation/Source is zero on the whole mesh"),
    (["Equation/Initial value=sin(1e7*x*y) > 0"],
     "Equation/Initial value: the formula has more jumps or peaks"),
    (["Equation/Source=exp(-(t - 0.55)^2 / 1e-8)", "Time/Step=0.1"],
     "Equation/Source: at t = 0.5 it changes too fast for the fixed step"),
    (["Equation/Initial value=if(x, 1, 0)"],
     "Equation/Initial value: a condition of if, & or |"),
    (["Boundary/Neumann=left: t & 1"], "Boundary/Neumann: a condition"),
])
def test_what_is_doubtful_draws_one_warning(square, settings, warning):
    run = square(*settings, "Boundary/Wall=default",
                 "Mesh/Subdivisions=2, 2").succeeded()
    assert run.stderr.count(warning) == 1


def test_a_random_start_is_the_same_on_any_ranks(square):
    one, two = (square("Equation/Initial value=3 + rand()", "Mesh/Periodic=x, "
                       "y", "Equation/Diffusion=0.01", "Time/End time=0.01",
                       ranks=ranks, name=str(ranks)).balanced().summary
                for ranks in (0, 2))
    assert one["mass_final"] == pytest.approx(3.5, abs=0.01)
    assert 3 <= one["lower_bound"] < 3.001 < 3.999 < one["upper_bound"] <= 4
    assert two["l2_norm"] == pytest.approx(one["l2_norm"], rel=1e-12)


@release_only
def test_a_source_with_a_pole_at_the_origin(square):
    """The integral of 1 / r over the unit cube, from a corner."""
    summary = square(
        "Mesh/Rectangle=", "Mesh/Box=0, 0, 0, 1, 1, 1", "Time/End time=1",
        "Mesh/Subdivisions=2, 2, 2", "Boundary/Wall=default",
        "Equation/Source=1/sqrt(x^2 + y^2 + z^2)").succeeded().summary
    assert summary["mass_final"] == pytest.approx(
        1.5 * math.log(2 + math.sqrt(3)) - math.pi / 4, rel=1e-4)
