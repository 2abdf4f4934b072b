"""Wells in a flow, and soil under gravity."""

import math

import numpy as np
import pytest
from conftest import release_only

SOILS = {"sand": (2.68, 14.5, 8.25e-5, 0.045, 0.385),
         "loam": (1.56, 3.6, 2.889e-6, 0.078, 0.352)}


def well(x, y, rate):
    """It adds fluid at that rate to a uniform flow."""
    return ["Mesh/Rectangle=0, 0, 400, 200", "Mesh/Subdivisions=20, 10",
            f"Equation/Constants=Q = {rate}; a = {x}; b = {y}",
            "Equation/Definitions=q = Q/(2*pi*((x - a)^2 + (y - b)^2))",
            "Equation/Velocity=0.05 + q*(x - a); q*(y - b)",
            "Equation/Capacity=0.25", "Equation/Diffusion=0.02"]


@pytest.mark.parametrize("ranks", [0, 2])
@pytest.mark.parametrize("x, y", [(300, 100), (310, 100), (293.7, 104.1)])
@pytest.mark.parametrize("rate, law", [(-5, "Q*u"), (3, "Q")])
def test_a_well_keeps_a_uniform_concentration(square, x, y, rate, law, ranks):
    summary = square(
        *well(x, y, rate), f"Equation/Point sources=well: a, b: {law}",
        "Equation/Initial value=1", "Boundary/Inflow=default: 1",
        "Time/End time=300", ranks=ranks).balanced().summary
    assert summary["point_sources"]["well"] == pytest.approx(300 * rate,
                                                             rel=1e-6)
    assert summary["minimum"] == pytest.approx(1, abs=1e-6)
    assert summary["maximum"] == pytest.approx(1, abs=1e-6)


def test_a_source_on_an_inlet_is_no_well(square):
    """The flow that enters beside it must not pass for its own."""
    summary = square(
        "Mesh/Subdivisions=8, 8", "Equation/Velocity=1; 0",
        "Equation/Point sources=p: 0, 0.5: 1e-9", "Equation/Initial value=1",
        "Boundary/Inflow=default: 1").balanced().summary
    assert summary["minimum"] == pytest.approx(1, abs=1e-6)


@release_only
def test_a_well_captures_a_plume(square):
    """Its capture zone is over 80 wide at the inlet, so it gets all."""
    summary = square(
        *well(293.7, 104.1, -5), "Equation/Point sources=well: a, b: Q*u",
        "Equation/Initial value=exp(-((x - 150)^2 + (y - 104)^2)/200)",
        "Boundary/Inflow=default: 0", "Time/End time=2000",
        "Mesh/Refinements=1").balanced().summary
    assert summary["point_sources"]["well"] == pytest.approx(
        -0.25 * 200 * math.pi, rel=0.01)


def column(soil, cells, depth):
    """Van Genuchten's laws, with x as the depth."""
    n, alpha, k, least, span = SOILS[soil]
    return [f"Mesh/Rectangle=0, 0, {depth}, {depth / cells}",
            f"Mesh/Subdivisions={cells}, 1", f"Equation/Constants=n = {n}; "
            "m = 1 - 1/n",
            f"Equation/Definitions=S = (1 + ({alpha}*max(-u, 0))^n)^(-m); "
            f"K = {k}*sqrt(S)*(1 - (1 - S^(1/m))^m)^2",
            f"Equation/Content={least} + {span}*S + 1e-6*u",
            "Equation/Diffusion=K", "Equation/Flux=K; 0",
            "Boundary/Wall=default"]


def head_that_carries(soil, flux):
    n, alpha, k = SOILS[soil][:3]
    m = 1 - 1 / n
    u = np.linspace(-1, 0, 10001)
    s = (1 + (-alpha * u)**n)**-m
    return np.interp(flux, k * np.sqrt(s) * (1 - (1 - s**(1 / m))**m)**2, u)


@release_only
@pytest.mark.parametrize("soil, table, ranks", [
    ("sand", 1.5, 0), ("sand", 1.23, 2), ("loam", 1.5, 0)])
def test_soil_at_rest_stays_so(square, soil, table, ranks):
    summary = square(
        *column(soil, 20, 2), f"Equation/Initial value=x - {table}",
        f"Boundary/Dirichlet=right: 2 - {table}", "Time/End time=30*86400",
        "Output/Probes=p: 1.04, 0.03", ranks=ranks).balanced().summary
    assert summary["mass_final"] == pytest.approx(summary["mass_initial"],
                                                  rel=2e-3)
    assert summary["lower_bound"] == pytest.approx(-table)
    assert summary["probes"]["p"] == pytest.approx(1.04 - table, abs=0.01)


@release_only
@pytest.mark.parametrize("soil, rain, hours", [("sand", 1e-5, 3),
                                               ("loam", 1e-6, 48)])
def test_rain_soaks_in(square, soil, rain, hours):
    """Far behind the front gravity alone carries it, so there K is the rate
    of the rain."""
    summary = square(
        *column(soil, 50, 1), "Equation/Initial value=-1",
        f"Boundary/Total flux=left: {rain}", "Boundary/Neumann=right: 0",
        f"Time/End time={hours}*3600", "Output/Probes=p: 0.05, 0.01"
    ).balanced().summary
    assert summary["inflow"]["left"] == pytest.approx(
        rain * hours * 3600 * 0.02, rel=1e-10)
    assert summary["probes"]["p"] == pytest.approx(
        head_that_carries(soil, rain), rel=0.03)
    assert -1 <= summary["minimum"] and summary["maximum"] < 0


def test_a_total_flux_counts_what_the_flow_carries(square):
    """F = u and A = 0.5, so the steady u is 3 - 2 exp(2 (x - 1))."""
    summary = square(
        "Mesh/Subdivisions=16, 1", "Equation/Flux=u; 0",
        "Equation/Diffusion=0.5", "Boundary/Total flux=left: 3",
        "Boundary/Dirichlet=right: 1", "Boundary/Wall=default",
        "Equation/Exact solution=3 - 2*exp(2*(x - 1))", "Time/End time=steady"
    ).succeeded().summary
    assert summary["l2_error"] < 1e-4
    assert summary["inflow"]["left"] == pytest.approx(3, rel=1e-12)
