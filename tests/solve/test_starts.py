"""Runs that start from a steady state or from another run."""

import numpy as np
import pytest
from pytest import approx

HEAT = ["Mesh/Subdivisions=5, 4", "Equation/Diffusion=1"]
FIRST = [*HEAT, "Boundary/Wall=default", "Time/End time=0.01",
         "Equation/Initial value=2 + cos(3*x)*y"]
AGAIN = ["Equation/Fields=old: first/solution.pvd, u, last",
         "Equation/Initial value=old", "Time/End time=0"]


@pytest.mark.parametrize("ranks, cells", [
    (0, "triangles"), (3, "triangles"), (0, "quadrilaterals")])
def test_double_precision_loses_nothing(square, ranks, cells):
    case = [*FIRST, f"Mesh/Cells={cells}", "Output/Probes=p: 0.31, 0.77"]
    first = square(*case, "Output/Precision=double", name="first",
                   ranks=ranks).succeeded().summary
    second = square(*case, *AGAIN).succeeded().summary
    for key in ("mass_final", "l2_norm", "probes"):
        assert second[key] == approx(first[key], rel=1e-12)

    # The bounds come from a search for the extremes.
    for key in ("minimum", "maximum"):
        assert second[key] == approx(first[key], rel=1e-8)


def test_a_run_does_not_replace_what_it_starts_from(square, solve):
    square(*FIRST, name="first").succeeded()
    square(*FIRST, *AGAIN, name="first").failed(2, "Output/Directory")
    used = square(*FIRST, *AGAIN).succeeded().directory / "parameters-used.prm"
    solve(used, name="again").succeeded()


@pytest.mark.parametrize("ranks", [0, 2])
def test_the_steady_state_is_that_of_the_start_time(square, ranks):
    run = square(*HEAT, "Equation/Initial value=steady", "Time/Start time=2",
                 "Equation/Source=if(t > 2, 0, t)", "Time/End time=2.1",
                 "Boundary/Dirichlet=left, right: 300", "Mesh/Refinements=1",
                 "Boundary/Wall=default", "Output/Probes=p: 0.5, 0.3",
                 ranks=ranks).balanced()
    assert run.summary["mass_initial"] == approx(300 + 1 / 6, rel=1e-9)
    assert run.summary["probes"]["p"] - 300 == approx(
        8 / np.pi**3 * np.exp(-0.1 * np.pi**2), rel=2e-3)


def test_steady_may_be_part_of_a_formula_or_be_redefined(square):
    case = [*HEAT, "Equation/Initial value=2*steady", "Time/End time=0",
            "Boundary/Dirichlet=default: x"]
    assert square(*case).succeeded().summary["mass_initial"] == approx(1)
    assert square(*case, "Equation/Constants=steady = 4").succeeded().summary[
        "mass_initial"] == approx(8)


def test_a_closed_domain_has_no_one_steady_state(square):
    square(*FIRST, "Equation/Initial value=steady").failed(2, "level of u")


def test_a_steady_run_writes_a_checkpoint(square):
    case = [*HEAT, "Boundary/Dirichlet=default: x"]
    square(*case, "Time/End time=steady",
           "Output/Checkpoint interval=1").succeeded()
    run = square(*case, options=["--resume"]).succeeded()
    assert run.summary["mass_final"] == approx(0.5)
    assert abs(run.summary["mass_imbalance"]) < 1e-10
    assert list(run.outputs) == [0, 1]


def test_one_constant_is_overridden_and_the_others_follow(square):
    case = [*HEAT, "Boundary/Wall=default", "Equation/Source=b + c",
            "Equation/Constants=a = 1; b = 2*a, c = 10"]
    run = square(*case, options=["--constant", "a=3"]).balanced()
    assert run.summary["mass_source"] == approx(16)
    assert "a = 3" in (run.directory / "parameters-used.prm").read_text()
    square(*case, options=["--constant", "aa=3"]).failed(2, 'nearest is "a"')
    square(*case, options=["--constant", "a=3; d=1"]).failed(2, "name=value")
