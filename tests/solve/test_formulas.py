"""Formulas are evaluated as they are written."""

import math

import pytest


@pytest.fixture
def mean(square):
    def of(formula, *settings):
        return square("Mesh/Subdivisions=4, 4", "Boundary/Wall=default",
                      f"Equation/Initial value={formula}", *settings
                      ).succeeded().summary["mass_initial"]
    return of


@pytest.mark.parametrize("formula, value", [
    ("0.7 && 1", 1), ("0.3 || 0", 1), ("asinh(-1e9)", math.asinh(-1e9)),
    ("asinh(1e-20)", 1e-20), ("acosh(1e200)", math.acosh(1e200)),
    ("atanh(1e-20)", 1e-20), ("mod(7.5, 2)", 1.5), ("mod(-0.5, 2)", 1.5)])
@pytest.mark.parametrize("factor", ["1", "(1 + 0*x)"])
def test_values(mean, formula, value, factor):
    assert mean(f"({formula})*{factor}") == pytest.approx(value, rel=1e-14,
                                                          abs=0)


@pytest.mark.parametrize("a, b", [(0.1, 0.4), (0.2, 0.9), (0.05, 0.45),
                                  (0.078, 0.43), (0.3, 0.7), (0.15, 0.35)])
def test_a_saturation_stays_between_0_and_1(square, a, b):
    """Multiplied out, it would be negative at a, or above 1 at b."""
    square("Mesh/Subdivisions=4, 1", f"Equation/Constants=a = {a}; b = {b}",
           "Equation/Diffusion=((u - a)/(b - a))^2.5 "
           "+ (1 - (u - a)/(b - a))^0.5",
           "Equation/Initial value=if(x < 0.5, a, b)", "Boundary/Wall=default",
           "Time/End time=0.01").balanced()


def test_two_random_fields_are_independent(mean):
    """The mean square of their difference is then 1/6."""
    fields = "Equation/Definitions=p = rand(); q = rand()"
    assert mean("(p - q)^2", fields) == pytest.approx(1 / 6, rel=0.3)
    assert mean("(p - p)^2", fields) == 0
