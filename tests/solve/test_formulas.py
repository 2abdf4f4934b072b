"""Formulas are evaluated as they are written."""

import math
import re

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


@pytest.mark.parametrize("setting, part", [
    ("Source=rain(t, 1)", "The table rain takes one argument, as in rain(t)."),
    ("Source=rain()", "The table rain takes one argument"),
    ("Source=rain", "The table rain takes one argument"),
    ("Source=rain(snow(t, 1))", "The table snow takes one argument"),
    ("Source=rain(0,5)", "decimals with a point"),
    ("Source=rain(t) snow(t)", '"snow"\nAn operator such as * is expected'),
    ("Source=x $ snow(t)", '"$ snow(t)'),
    ("Source=f(x, y)", "f is no function, so it takes no arguments"),
    ("Source=w(t)", "w is no function"),
    ("Source=grad_x(u)(2)", "grad_x(u) is no function"),
    ("Source=2 flux_y(u)", '"flux_y(u)"'),
    ("Source=norm(x, y)", 'function "norm"'),
    ("Velocity=w; 0", "w, a definition that depends on u"),
    ("Quantities=q = 2 mean(u)", '"mean(u)"'),
    ("Quantities=q = norm(mean(u)(2))", "mean(u) is no function")])
def test_errors_speak_in_the_users_names(square, tmp_path, setting, part):
    """The parser gets other names for tables, derivatives and measures."""
    (tmp_path / "rows.csv").write_text("0,1\n1,2\n")
    (tmp_path / "f.asc").write_text(
        "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 0.5\n1 2\n3 4\n")
    section = "Output/" if setting.startswith("Quantities") else "Equation/"
    run = square("Mesh/Subdivisions=2, 2", "Boundary/Wall=default",
                 "Equation/Tables=rain: rows.csv; snow: rows.csv",
                 "Equation/Fields=f: f.asc", "Equation/Definitions=w = 2*u",
                 section + setting).failed(2, part)
    assert not re.search(r"\b_[a-z]|at (expression )?position", run.stderr)


def test_the_argument_of_a_table_may_hold_commas(mean, tmp_path):
    (tmp_path / "rows.csv").write_text("0,1\n1,2\n")
    assert mean("rain(max(0.25, min(0.5, 2)))",
                "Equation/Tables=rain: rows.csv") == pytest.approx(1.5)
