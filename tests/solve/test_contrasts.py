"""A diffusion that vanishes, jumps or turns within cells."""

import math

import pytest
from conftest import release_only

STRIP = ["Mesh/Rectangle=0, 0, 1, 0.025", "Mesh/Subdivisions=40, 1",
         "Boundary/Dirichlet=left: 0; right: 1", "Boundary/Wall=default",
         "Time/End time=steady"]


@pytest.mark.parametrize("power", [0.1, 0.5])
def test_a_value_holds_where_the_diffusion_vanishes(square, power):
    """The flux x^p u' is constant, so u = x^(1 - p)."""
    summary = square(*STRIP, f"Equation/Diffusion=x^{power}",
                     "Output/Probes=p: 0.5, 0.01").succeeded().summary
    assert summary["probes"]["p"] == pytest.approx(0.5**(1 - power), abs=0.01)


def test_an_inner_zero_is_no_wall(square):
    """The resistance is the integral of |x - 1/2|^-0.3."""
    run = square(*STRIP, "Equation/Diffusion=abs(x - 0.5)^0.3").succeeded()
    assert run.summary["inflow"]["right"] == pytest.approx(
        0.025 * 0.7 / (2 * 0.5**0.7), rel=0.02)


def test_a_smooth_zero_keeps_the_order_and_the_cap_does_not(square):
    def order(*more):
        errors = [square(
            "Equation/Diffusion=x^2", "Equation/Exact solution=exp(x + y)",
            "Equation/Source=-(2*x + 2*x^2)*exp(x + y)",
            "Boundary/Dirichlet=default: exp(x + y)", "Time/End time=steady",
            f"Mesh/Subdivisions={n}, {n}", *more
        ).succeeded().summary["l2_error"] for n in (8, 16)]
        return math.log2(errors[0] / errors[1])
    assert order() > 2.7
    assert order("Scheme/Contrast cap=2") < 2


@pytest.mark.parametrize("operator", ["fused", "mesh-worker", "matrix-free"])
@pytest.mark.parametrize("step", [
    "(x > 0.5)", "floor(2*x)", "ceil(2*x - 1)", "int(x)",
    "(1 + sign(x - 0.5))/2", "2*x - mod(2*x, 1)", "step(x)"])
def test_any_way_to_write_a_jump(square, tmp_path, step, operator):
    """Two resistances in series."""
    (tmp_path / "step.csv").write_text("-1,0\n0.5,0\n0.5,1\n2,1\n")
    run = square(*STRIP, "Equation/Tables=step: step.csv",
                 f"Equation/Diffusion=1 + 99*min({step}, 1)",
                 f"Scheme/Operator={operator}").succeeded()
    assert run.summary["inflow"]["right"] == pytest.approx(
        0.025 / (0.5 + 0.005), rel=1e-8)


def test_sovinecs_benchmark(square):
    """The source heats along the field's own contours, so u is 1 at the
    centre for any parallel diffusion."""
    run = square(
        "Mesh/Rectangle=-0.5, -0.5, 0.5, 0.5", "Mesh/Subdivisions=16, 16",
        "Equation/Definitions=a = cos(pi*x)*sin(pi*y); "
        "b = -sin(pi*x)*cos(pi*y); q = 1000/(a^2 + b^2 + 1e-30)",
        "Equation/Diffusion=1 + q*a^2; q*a*b; q*a*b; 1 + q*b^2",
        "Equation/Source=2*pi^2*cos(pi*x)*cos(pi*y)", "Time/End time=steady",
        "Boundary/Dirichlet=default: 0", "Output/Probes=p: 0, 0").succeeded()
    assert run.summary["probes"]["p"] == pytest.approx(1, abs=0.01)


@release_only
@pytest.mark.parametrize("angle", [
    "if(x + 0.3*y > 0.53, 0.7, -0.7)", "if(x > 0.503, 0.7, -0.7)", "75*x",
    "if(sin(17*x)*sin(13*y) > 0, 0.2, 1.77)"])
def test_a_tensor_that_turns_within_cells_is_stable(square, angle):
    """Between walls the L2 norm only falls, from 1/2. No limiter helps."""
    run = square(
        "Mesh/Subdivisions=11, 9", "Boundary/Wall=default",
        f"Equation/Definitions=c = cos({angle}); s = sin({angle})",
        "Equation/Diffusion=1e-6 + c^2; c*s; c*s; 1e-6 + s^2",
        "Equation/Initial value=sin(2*pi*x)*cos(2*pi*y)", "Time/End time=0.3",
        "Bounds/Limiter=false", "Time/Method=ssp-rk43").succeeded()
    assert run.summary["l2_norm"] < 0.3
