"""docs/accuracy.md: the error estimate, its warnings, and thin layers."""

import math

import pytest
from conftest import CASES, release_only

STRIP = ["Mesh/Rectangle=0, 0, 1, 0.05", "Mesh/Subdivisions=20, 1",
         "Boundary/Wall=default"]
WAVE = "sin(2*pi*(x - t))*cos(2*pi*(y - t/2))"
DECAY = "exp(-8*pi^2*t)*sin(2*pi*x)*cos(2*pi*y)"
BOX = ["Mesh/Rectangle=", "Mesh/Box=0, 0, 0, 1, 1, 1",
       "Mesh/Subdivisions=5, 5, 5"]

# The solution, whose mean is zero, and the other settings.
SMOOTH = {
    "heat": (DECAY, ["Equation/Diffusion=1", "Time/End time=0.01"]),
    "linear": (DECAY, ["Equation/Diffusion=1", "Time/End time=0.01",
                       "Scheme/Degree=1"]),
    "flow": (WAVE, ["Equation/Velocity=1; 0.5", "Time/End time=0.5"]),
    "both": (f"exp(-0.08*pi^2*t)*{WAVE}", [
        "Equation/Velocity=1; 0.5", "Equation/Diffusion=0.01",
        "Time/End time=0.5"]),
    "solid": ("exp(-3*pi^2*t)*sin(pi*x)*sin(pi*y)*cos(pi*z)",
              [*BOX, "Equation/Diffusion=1", "Time/End time=0.02"])}

# What the warning must name, about where in x, and the settings.
HOPELESS = {
    "source": ("Equation/Source", 0, [
        "Equation/Diffusion=1", "Equation/Source=exp(-x/1e-4)/1e-8",
        "Boundary/Dirichlet=left, right: 0", "Time/End time=0.3"]),
    "membrane": ("Equation/Diffusion", 0.52, [
        "Equation/Diffusion=if(x > 0.52 && x < 0.53, 1e-6, 1)",
        "Boundary/Dirichlet=left: 1; right: 0", "Time/End time=steady"]),
    "mild smooth membrane": ("Equation/Diffusion", 0.31, [
        "Equation/Diffusion=1/(1 + 300*exp(-((x - 0.311)/0.0005)^2))",
        "Boundary/Dirichlet=left: 1; right: 0", "Time/End time=5"]),
    "front": ("Equation/Source", 0.1, [
        "Equation/Diffusion=1e-4", "Equation/Source=100*u*(1 - u)",
        "Equation/Initial value=x < 0.1", "Time/End time=2"]),
    "pulse": ("Equation/Initial value", 0.31, [
        "Equation/Diffusion=1e-7",
        "Equation/Initial value=exp(-((x - 0.31)/0.002)^2)"])}


@pytest.mark.parametrize("name", SMOOTH)
def test_the_estimate_is_near_the_true_error(square, name):
    u, settings = SMOOTH[name]
    run = square("Mesh/Subdivisions=16, 16", f"Equation/Initial value={u}",
                 f"Equation/Exact solution={u}",
                 f"Boundary/Dirichlet=default: {u}", *settings).balanced()
    summary = run.summary
    true = summary["l2_error"] / summary["l2_norm"]
    assert true / 2 < summary["error_estimate"] < 2 * true
    assert summary["resolved"] is True
    assert summary["warnings"] == [] and run.stderr == ""


@pytest.mark.parametrize("ranks", [0, 2])
@pytest.mark.parametrize("name", HOPELESS)
def test_a_warning_names_the_entry_and_the_place(square, name, ranks):
    entry, x, settings = HOPELESS[name]
    run = square(*STRIP, *settings, ranks=ranks).succeeded()
    assert run.summary["resolved"] is False
    warning, = run.summary["warnings"]
    assert entry in warning and "mesh is too coarse" in warning
    assert float(warning.split("At (")[1].split(",")[0]) == pytest.approx(
        x, abs=0.06)
    assert run.stderr.count(warning) == 1
    assert run.stdout.rstrip().endswith(warning)


def test_following_the_advice_resolves_the_front(square):
    """It moves at 2 sqrt(A r) = 0.2, less a logarithm's delay."""
    run = square(*STRIP, *HOPELESS["front"][2], "Mesh/Subdivisions=250, 1",
                 "Mesh/Rectangle=0, 0, 1, 0.004", "Time/End time=0.5")
    assert run.balanced().summary["resolved"] is True
    assert run.summary["mass_final"] / 0.004 == pytest.approx(0.2, abs=0.015)


@release_only
@pytest.mark.parametrize("case", sorted(p.name for p in CASES.glob("*.prm")))
def test_every_shipped_case_is_resolved(solve, case):
    summary = solve(case).succeeded().summary
    assert summary["resolved"] is True and summary["warnings"] == []


@pytest.mark.parametrize("diffusion", [0.1, 2])
def test_a_feed_that_diffusion_dilutes_is_no_error(solve, diffusion):
    """Behind an Inflow boundary the exact u is below the feed's value."""
    run = solve("reactor.prm", f"Equation/Diffusion={diffusion}").succeeded()
    assert run.summary["maximum"] < 0.9
    assert run.summary["error_estimate"] < 1e-5 and run.stderr == ""


def test_a_thin_source_is_right_away_from_it(square):
    """It is a dipole at the wall, which acts as the value 1 there."""
    exact = 0.5 - sum(2 / (k * math.pi) * math.sin(k * math.pi / 2)
                      * math.exp(-(k * math.pi)**2 * 0.3) for k in range(1, 9))
    run = square(*STRIP, *HOPELESS["source"][2], "Output/Probes=p: 0.5, 0.01")
    assert run.balanced().summary["probes"]["p"] == pytest.approx(exact,
                                                                  rel=0.02)


@release_only
@pytest.mark.parametrize("method", ["auto", "ssp-rk43", "implicit"])
def test_a_quenched_box_keeps_its_heat(square, method):
    """Its mean is the cube of a slab's, which is a Fourier series."""
    slab = sum(8 / (k * math.pi)**2 * math.exp(-(k * math.pi)**2 * 0.02)
               for k in range(1, 99, 2))
    summary = square(*BOX, "Equation/Diffusion=1", "Equation/Initial value=1",
                     "Boundary/Dirichlet=default: 0", "Time/End time=0.02",
                     "Output/Interval=0.001", f"Time/Method={method}"
                     ).balanced().summary
    assert summary["mass_final"] == pytest.approx(slab**3, rel=0.005)
    assert summary["minimum"] >= 0


def test_what_the_limiter_moves_is_counted(square):
    """The paper's scheme limits every stage, and so loses heat."""
    slab = sum(8 / (k * math.pi)**2 * math.exp(-(k * math.pi)**2 * 0.05)
               for k in range(1, 99, 2))
    summary = square("Mesh/Subdivisions=4, 4", "Equation/Diffusion=1",
                     "Equation/Initial value=1", "Bounds/Stages=all",
                     "Boundary/Dirichlet=default: 0", "Time/End time=0.05",
                     "Time/Method=ssp-rk3").balanced().summary
    error = 1 - summary["mass_final"] / slab**2
    assert 0.01 < error < summary["error_estimate"]


def test_early_warnings_are_kept_and_repeated(square):
    run = square(*STRIP, "Equation/Source=T", "Equation/Diffusion=1")
    warning, = run.succeeded().summary["warnings"]
    assert "time" in warning and "is u" in warning
    assert run.summary["mass_final"] == pytest.approx(0.05 / 2)
    assert run.stdout.rstrip().endswith(warning)


@pytest.mark.parametrize("name, half", [("source", 0.01), ("front", 1)])
def test_a_resumed_run_goes_on_alike(square, name, half):
    """The first is saved unlimited. The second has lost its front by then."""
    settings = [*STRIP, *HOPELESS[name][2], "Time/Method=ssp-rk43",
                f"Output/Interval={half}", "Output/Checkpoint interval=100"]
    whole = square(*settings, f"Time/End time={2 * half}", name="whole")
    square(*settings, f"Time/End time={half}").balanced()
    resumed = square(*settings, f"Time/End time={2 * half}",
                     options=["--resume"]).balanced()
    for key in "mass_final", "l2_norm", "error_estimate":
        assert resumed.summary[key] == pytest.approx(whole.summary[key],
                                                     rel=1e-6)
    assert resumed.summary["resolved"] is False
