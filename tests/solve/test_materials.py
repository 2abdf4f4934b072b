"""Capacity, content, axisymmetry, boundary laws, contacts and wells."""

import math

import meshio
import pytest
from conftest import release_only
from meshes import grid

STRIP = ["Mesh/Rectangle=0, 0, 1, 0.05", "Mesh/Subdivisions=20, 1",
         "Equation/Diffusion=1", "Boundary/Wall=default"]


@pytest.fixture
def halves(square, tmp_path):
    """The unit square, with sand left of x = 0.5 and clay right of it."""
    grid(4).write(tmp_path / "halves.msh")

    def run(*settings, **options):
        return square("Mesh/Rectangle=", "Mesh/File=halves.msh", *settings,
                      **options)
    return run


def order(run, *settings, level=1):
    coarse, fine = (
        run(*settings, f"Mesh/Refinements={k}").balanced().summary["l2_error"]
        for k in (level, level + 1))
    return math.log2(coarse / fine)


@release_only
@pytest.mark.parametrize("case, values, tolerance", [
    ("layered-wall", {"front": 312.89, "steel": 148.91}, 2e-3),
    ("fire", {"front": 686.41, "back": 482.87}, 1e-3),
    ("two-blocks", {"hot": 1081.33, "cold": 468.67}, 1e-3),
    ("pumping-test", {"far": 0.42595}, 1e-2),
    ("cylinder", {"centre": 0.48863}, 1e-3)])
def test_known_answers(solve, case, values, tolerance):
    run = solve(f"{case}.prm").balanced()
    assert run.stderr == ""
    for name, value in values.items():
        assert run.budget[f"u at {name}"][-1] == pytest.approx(
            value, rel=tolerance) == run.summary["probes"][name]
    if case == "cylinder":
        assert run.summary["mass_final"] == pytest.approx(0.44211, rel=1e-3)


def test_reactor(solve):
    summary = solve("reactor.prm").succeeded().summary
    assert summary["quantities"]["unreacted"] == pytest.approx(0.177334, 1e-5)
    assert summary["inflow"]["left"] == pytest.approx(1, rel=1e-12)


@release_only
def test_ponded_loam(solve):
    summary = solve("ponded-loam.prm").balanced().summary
    gain = summary["mass_final"] - summary["mass_initial"]
    assert gain == pytest.approx(0.07821, rel=2e-3)
    assert summary["quantities"]["millimetres"] == pytest.approx(
        1000 * gain, rel=1e-3)


@release_only
def test_a_closed_column_fills_to_hydrostatic_pressure(solve):
    summary = solve("ponded-loam.prm", "Mesh/Line=", "Equation/Flux=K; 0",
                    "Mesh/Rectangle=0, 0, 1, 0.025", "Boundary/Wall=default",
                    "Mesh/Subdivisions=10, 1",
                    "Boundary/Dirichlet=left: 0.01", "Time/End time=steady",
                    "Equation/Exact solution=0.01 + x").succeeded().summary
    assert summary["linf_error"] < 1e-6


@release_only
@pytest.mark.parametrize("method, scale", [
    ("auto", 1), ("auto", 1e-15), ("auto", 1e25), ("ssp-rk43", 1),
    ("chebyshev", 1), ("implicit", 1)])
def test_latent_heat_follows_neumanns_solution(square, method, scale):
    # 0.620063 is the root for a Stefan number of one.
    run = square(*STRIP, f"Equation/Content=u + {scale}*(u > 0)",
                 f"Boundary/Dirichlet=left: {scale}", "Time/End time=0.2",
                 f"Time/Method={method}").balanced()
    heat = 0.1 * math.sqrt(0.2 / math.pi) / math.erf(0.620063)
    assert run.summary["mass_final"] == pytest.approx(scale * heat, rel=0.02)
    fields = meshio.read(run.outputs[0.2]).point_data
    assert fields["u"].max() == pytest.approx(scale, rel=0.02)
    assert fields["content"].max() == pytest.approx(2 * scale, rel=0.02)
    assert fields["content"].min() >= -1e-7 * scale


WAVE = "exp(-t)*sin(2*x + y)"
MANUFACTURED = {
    "capacity": ["Equation/Capacity=2 + sin(3*x*y)",
                 "Equation/Source=(5 - (2 + sin(3*x*y)))*w"],
    "content": ["Equation/Content=(2 + x)*u + u^3",
                "Equation/Source=(5 - (2 + x + 3*w^2))*w"],
    "capacity in u": ["Equation/Capacity=1 + (1 + y)*u^2",
                      "Equation/Source=(5 - (1 + (1 + y)*w^2))*w"],
    "content and flux": [
        "Equation/Content=exp(u)", "Equation/Flux=u^2; 0",
        "Equation/Source=(5 - exp(w))*w + 4*w*exp(-t)*cos(2*x + y)"],
    "law": ["Equation/Source=4*w",
            "Boundary/Neumann=right: 2*exp(-t)*cos(2*x + y) + 3*(w^3 - u^3)"],
    "axisymmetry": [
        "Mesh/Axisymmetric=true", "Equation/Definitions=w = exp(-t)*cos(x^2)"
        "*cos(y)", "Equation/Source=4*x^2*w + 4*exp(-t)*sin(x^2)*cos(y)"]}


@release_only
@pytest.mark.parametrize("kind", MANUFACTURED)
def test_third_order(square, kind):
    assert order(
        square, "Mesh/Subdivisions=4, 4", f"Equation/Definitions=w = {WAVE}",
        "Equation/Diffusion=1", "Equation/Initial value=w",
        "Equation/Exact solution=w", "Boundary/Dirichlet=default: w",
        "Time/End time=0.05", *MANUFACTURED[kind]) > 2.8


@release_only
def test_third_order_across_a_contact(halves):
    # The flux is continuous, and twice the jump.
    assert order(
        halves, "Equation/Definitions=w = exp(-t)*cos(y)*(sin(x - 0.5)"
        " + 0.5*(x > 0.5)*cos(x - 0.5))", "Equation/Diffusion=1",
        "Equation/Contact=sand, clay: 2", "Equation/Source=w",
        "Equation/Initial value=w", "Equation/Exact solution=w",
        "Boundary/Dirichlet=default: w", "Time/End time=0.05") > 2.8


@release_only
def test_second_order_across_two_laws(halves):
    # Both potentials, u^2 / 2 and u, are sin(x - 0.5) plus a constant.
    assert order(
        halves, "Equation/Definitions=b = 0.5*(1 + t)*sin(x - 0.5); "
        "w = if(x < 0.5, sqrt(1 + 2*b), 1 + b)",
        "Equation/Diffusion=sand: u; clay: 1",
        "Equation/Capacity=sand: u; clay: 3",
        "Equation/Source=sand: b + b/(1 + t); clay: b + 3*b/(1 + t)",
        "Equation/Initial value=w", "Equation/Exact solution=w",
        "Boundary/Dirichlet=left, right: w", "Boundary/Wall=default",
        "Time/End time=0.05") > 2


def test_the_budget_has_a_column_for_each_well_and_contact(halves):
    run = halves("Equation/Diffusion=1", "Equation/Contact=sand, clay: 4",
                 "Equation/Point sources==in: 0.25, 0.5: 3; out: 0.8, 0.4: "
                 "-2*u", "Boundary/Wall=default", "Time/End time=steady",
                 "Output/Probes=out: 0.8, 0.4").succeeded()
    last = {name: column[-1] for name, column in run.budget.items()}
    assert last["source"] == 0
    assert (last["source =in"], last["source out"], last["u at out"],
            last["contact sand to clay"]) == pytest.approx((3, -3, 1.5, 3))


def test_a_law_has_the_bound_at_its_root(square):
    run = square(*STRIP, "Equation/Initial value=1000", "Time/End time=10",
                 "Boundary/Neumann=left: 1e-8*(300^4 - u^4)").balanced()
    assert run.summary["lower_bound"] == pytest.approx(300, rel=1e-12)
    assert run.summary["upper_bound"] == 1000


def test_a_law_resolves_a_patch_below_a_face(square):
    run = square("Mesh/Subdivisions=2, 2", "Equation/Diffusion=1",
                 "Equation/Capacity=1e9", "Boundary/Wall=default",
                 "Boundary/Neumann=left: (1 - u^2)*(abs(y - 0.3) < 1e-3)",
                 "Time/End time=1").balanced()
    assert run.summary["mass_final"] == pytest.approx(2e-3, rel=1e-6)


def test_radial_flow_keeps_both_bounds(square):
    run = square("Mesh/Rectangle=1, 0, 2, 0.2", "Mesh/Subdivisions=10, 2",
                 "Mesh/Axisymmetric=true", "Equation/Velocity=1/x; 0",
                 "Boundary/Inflow=left: 1", "Boundary/Neumann=default: 0",
                 "Time/End time=0.5").balanced()
    assert run.summary["upper_bound"] == 1
    assert run.summary["inflow"]["left"] == pytest.approx(0.2 * math.pi)


def test_a_capacity_without_an_integral_from_zero(square):
    run = square(*STRIP, "Equation/Capacity=1/u", "Equation/Initial value=2",
                 "Equation/Source=1", "Time/End time=1",
                 "Equation/Exact solution=2*exp(t)").balanced()
    assert run.summary["mass_initial"] == 0
    assert run.summary["linf_error"] < 1e-6


def test_an_adaptive_body_of_revolution_keeps_its_mass(solve):
    solve("adaptive-front.prm", "Mesh/Axisymmetric=true",
          "Equation/Capacity=3", "Mesh/Shift=10, 0", "Adaptivity/Levels=1",
          "Equation/Initial value=(x - 10)^2 + y^2 < 4", "Time/End time=1.02",
          "Equation/Exact solution=").balanced()


@release_only
@pytest.mark.parametrize("ranks", [0, 3])
def test_a_run_with_latent_heat_resumes(halves, ranks):
    case = ["Equation/Capacity=sand: 1 + 9*(abs(u - 0.5) < 0.1); clay: 2",
            "Equation/Diffusion=1", "Equation/Contact=sand, clay: 9",
            "Equation/Point sources=well: 0.5, 0.5: -u",
            "Boundary/Neumann=left: 5*(1 - u^4); default: 0",
            "Time/Method=ssp-rk43", "Output/Interval=0.02",
            "Output/Checkpoint interval=0.02"]
    whole = halves(*case, "Time/End time=0.04", name="whole").balanced()
    halves(*case, "Time/End time=0.02").succeeded()
    resumed = halves(*case, "Time/End time=0.04", options=["--resume"],
                     ranks=ranks).balanced()
    for name in "mass", "source well", "contact sand to clay", "maximum":
        assert resumed.budget[name][-1] == pytest.approx(
            whole.budget[name][-1], rel=1e-5)


@pytest.mark.parametrize("settings, parts", [
    (["Equation/Capacity=0*x"], ["capacity is 0", "positive"]),
    (["Equation/Capacity=x - 0.5"], ["capacity is -", "positive"]),
    (["Equation/Capacity=1 - 2*u"], ["capacity is", "for u = 0.5"]),
    (["Equation/Capacity=1 + t"], ["Equation/Capacity", "variables"]),
    (["Equation/Capacity=sand: 2"], ["Equation/Capacity", "clay"]),
    (["Equation/Content=u*(1 - u)"], ["content decreases"]),
    (["Equation/Content=min(u, 0.5)"], ["content is constant", "storage"]),
    (["Equation/Content=2*u", "Equation/Capacity=2"], ["not both"]),
    (["Equation/Contact=sand, clay: -1"], ["conductance", "not negative"]),
    (["Equation/Contact=sand, sand: 1"], ["two different regions"]),
    (["Equation/Contact=sand: 1"], ["exactly two regions"]),
    (["Equation/Contact=sand, clay: 1; clay, sand: 2"], ["twice"]),
    (["Equation/Point sources=far: 2, 0: 1"], ['"far"', "outside the mesh"]),
    (["Equation/Point sources=0.5, 0.5: 1"], ["name: x, y: rate"]),
    (["Mesh/Axisymmetric=true", "Mesh/Shift=-0.1, 0"], ["crosses the axis"]),
    (["Mesh/Axisymmetric=true", "Equation/Stream function=x"],
     ["axisymmetric", "stream function"]),
    (["Equation/Velocity=1; 0"], ["enters through", "Inflow"]),
    (["Equation/Definitions=k = u", "Boundary/Dirichlet=left: k"],
     ["definition that depends on u"]),
    (["Equation/Definitions=a = b; b = 1"], ["Equation/Definitions, a"]),
    (["Equation/Definitions=sin = x"], ['"sin" is taken'])])
def test_refused_by_name(halves, settings, parts):
    halves("Equation/Diffusion=1", "Equation/Initial value=x",
           "Boundary/Neumann=default: 0", "Time/End time=1e-3",
           *settings).failed(2, *parts)
