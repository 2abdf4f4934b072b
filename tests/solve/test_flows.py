"""Unknowns that another's flux carries, and the steady ones that drive it."""

import math
import random

import pytest
from conftest import release_only
from pytest import approx
from scipy.special import erfc
from systems import CLOSED, sound

SQUARE = {"Rectangle": "0, 0, 1, 1", "Subdivisions": "8, 8"}
ACROSS = {"Capacity": 0, "Diffusion": 1, "Dirichlet": "left: 1; right: 0",
          **CLOSED}
CARRIED = {"Velocity": "flux(h)", "Inflow": "default: 1"}


def assert_uniform(own, tolerance=1e-13):
    assert own["minimum"] == approx(1, abs=tolerance)
    assert own["maximum"] == approx(1, abs=tolerance)


def test_a_head_has_the_flow_of_its_layers_and_is_solved_once(system):
    run = system(
        {"h": {**ACROSS, "Diffusion": "if(x < 0.5, 1, 3)"},
         "c": {**CARRIED, "Capacity": 0.5}},
        Mesh=SQUARE, Time={"End time": 0.2}, Output={"Probes": "0.5, 0.3"})
    found = sound(run)
    assert list(found["h"]["probes"].values()) == approx([0.25], abs=1e-12)
    assert found["h"]["inflow"]["left"] == approx(1.5 * 0.2, rel=1e-11)
    assert found["h"]["mass_final"] == 0
    assert found["c"]["inflow"]["left"] == approx(1.5 * 0.2, rel=1e-11)
    assert (found["c"]["lower_bound"], found["c"]["upper_bound"]) == (0, 1)
    assert run.summary["factorizations"] == 1


def test_a_lone_steady_unknown_follows_its_data(square):
    run = square("Equation/Capacity=0", "Equation/Diffusion=1",
                 "Equation/Source=2*t", "Boundary/Wall=default",
                 "Boundary/Dirichlet=left, right: sin(t)",
                 "Equation/Exact solution=sin(t) + t*x*(1 - x)",
                 "Output/Probes=middle: 0.5, 0.5").succeeded()
    assert run.summary["linf_error"] < 1e-8
    assert run.summary["inflow"]["left"] == approx(-0.5)
    assert run.budget["u at middle"] == approx(
        [math.sin(t) + t / 4 for t in run.budget["time"]], abs=1e-8)


def test_a_water_table_is_dupuits(system):
    run = system(
        {"h": {"Capacity": 0, "Diffusion": "2*h", "Source": 8,
               "Dirichlet": "left: 3; right: 1",
               "Exact solution": "sqrt(9 - 8*x + 4*x*(1 - x))"},
         "c": {"Content": "0.3*h*c", "Source": 8, "Initial value": 1,
               **CARRIED}},
        Mesh={"Line": "0, 1"}, Time={"End time": 0.05})
    found = sound(run)
    assert found["h"]["l2_error"] < 1e-5
    assert_uniform(found["c"], 1e-8)


def test_a_level_that_nothing_sets_has_the_mean_zero(system):
    run = system({"p": {"Capacity": 0, "Diffusion": 1, "Initial value": 7,
                        "Neumann": "left: 2; right: -2", **CLOSED,
                        "Exact solution": "1 - 2*x"}}, Mesh=SQUARE)
    assert sound(run)["p"]["linf_error"] < 1e-10


def test_sources_that_do_not_balance_are_refused(system):
    system({"p": {"Capacity": 0, "Diffusion": 1, "Source": 0.25, **CLOSED,
                  "Point sources": "pump: 0.3, 0.4: -1"}},
           Mesh=SQUARE).failed(2, "do not balance", "add up to -0.75")


def random_aquifer(seed):
    """A head with wells, recharge and a contrast of a million."""
    draw = random.Random(seed)
    recharge = f"{draw.uniform(0.1, 1)}*sin({draw.uniform(2, 9)}*x)"
    wells = [(f"w{k}", draw.random(), draw.random(), sign * draw.random())
             for k, sign in enumerate([1, -1, -1])]
    head = {**ACROSS, "Dirichlet": "left: 101; right: 100", "Source": recharge,
            "Diffusion": f"10^(3*sin({draw.uniform(20, 40)}*floor(4*x)"
                         f" + {draw.uniform(20, 40)}*floor(4*y)))",
            "Point sources": "; ".join(f"{name}: {x}, {y}: {rate}"
                                       for name, x, y, rate in wells)}
    solute = {**CARRIED, "Capacity": "0.2 + 0.1*y", "Initial value": 1,
              "Source": f"max({recharge}, 0) + min({recharge}, 0)*u",
              "Point sources": "; ".join(
                  f"{name}: {x}, {y}: {rate}" + "*u" * (rate < 0)
                  for name, x, y, rate in wells)}
    return head, solute


@pytest.mark.parametrize("seed, settings, ranks", [
    (1, [], 0), (2, ["Scheme/Degree=1"], 0), (3, [], 2),
    (4, ["Time/Method=implicit"], 0), (5, ["Mesh/Axisymmetric=true"], 0),
    (6, ["Mesh/Cells=quadrilaterals"], 0),
    (7, ["Scheme/Operator=matrix-free"], 0)])
def test_a_uniform_concentration_stays_so(system, seed, settings, ranks):
    """Even without bounds, and a tracer in the same flow keeps both."""
    head, solute = random_aquifer(seed)
    if "Mesh/Axisymmetric=true" in settings:
        head["Dirichlet"] = "top: 101; right: 100"
    found = sound(system(
        {"h": head, "free": {**solute, "Lower": "none", "Upper": "none"},
         "c": {**solute, "Initial value": "y > 0.4"}}, *settings,
        Mesh=SQUARE, Time={"End time": 0.003}, ranks=ranks))
    assert_uniform(found["free"], 1e-11)
    assert found["c"]["lower_bound"] == 0
    assert found["c"]["upper_bound"] == approx(1, abs=1e-14)


@pytest.mark.parametrize("head", [
    {"Robin": "left: 3; 2", "Dirichlet": "right: x*y"},
    {"Neumann": "left: 2 - h^3", "Dirichlet": "right: y"},
    {"Contact": "sand, clay: 2 + y"},
    {"Diffusion": "sand: 1 + h^2; clay: exp(h)"},
    {"Diffusion": "2; 1; 1; 1 + x", "Flux": "0; -h"},
    {"Dirichlet": "left: sin(40*t) + y; right: 0"},
    {"Diffusion": "1 + tracer"}], ids=lambda own: next(iter(own.values())))
@pytest.mark.parametrize("method", ["ssp-rk43", "implicit"])
def test_it_stays_so_in_the_flux_of_any_head(system, head, method):
    found = sound(system(
        {"h": {**ACROSS, **head},
         "c": {**CARRIED, "Initial value": 1, "Lower": 0, "Upper": 2},
         "tracer": {**CARRIED, "Diffusion": 0.01}},
        Mesh={**SQUARE, "Subdivisions": "4, 4",
              "Regions": "sand: x < 0.5; clay: x > 0.5"},
        Time={"End time": 0.1, "Method": method}))
    # A head that is solved with the tracer has only Newton's tolerance.
    is_iterated = method == "implicit" and "tracer" in str(head)
    assert_uniform(found["c"], 1e-6 if is_iterated else 1e-8)
    assert found["tracer"]["mass_final"] > 0.02
    assert found["tracer"]["upper_bound"] == 1


@pytest.mark.parametrize("head, content", [
    ({"Capacity": 0.1}, "(0.3 + 0.1*h)*c"),
    ({"Content": "0.3 + 0.1*h^2", "Flux": "0; -h^2"}, "(0.3 + 0.1*h^2)*c")])
def test_it_stays_so_where_the_pores_fill(system, head, content):
    found = sound(system(
        {"h": {**head, "Diffusion": 0.2, "Dirichlet": "default: 1 + t*x",
               "Initial value": 1},
         "c": {**CARRIED, "Content": content, "Initial value": 1}},
        Mesh={**SQUARE, "Subdivisions": "4, 4"}, Time={"End time": 0.3}))
    assert found["h"]["maximum"] > 1.25
    assert_uniform(found["c"], 1e-5)


@release_only
@pytest.mark.parametrize("method, end", [("auto", 0.01), ("ssp-rk3", 0.001)])
def test_it_stays_so_in_water_that_enters_dry_soil(system, method, end):
    """The limiter moves much water at the front."""
    water = "(0.05 + 0.35*exp(2*h))"
    found = sound(system(
        {"h": {"Content": water, "Diffusion": "exp(2*h)", "Flux": "exp(2*h)",
               "Initial value": -2, "Dirichlet": "left: -0.2; right: -2"},
         "c": {"Content": water + "*c", "Velocity": "flux(h)",
               "Initial value": 1, "Inflow": "default: 1"}},
        Mesh={"Line": "0, 1", "Subdivisions": 12},
        Time={"End time": end, "Method": method}))
    assert found["h"]["inflow"]["left"] > 0.005
    assert_uniform(found["c"], 1e-3)


def test_a_column_disperses_as_ogata_and_banks_say(system):
    speed, spread, time = 2, 0.02 * 2 + 0.01, 0.2
    run = system(
        {"h": {**ACROSS, "Diffusion": 1, "Dirichlet": "left: 1; right: 0"},
         "c": {"Velocity": "flux(h)/0.25", "Diffusion": 0.01,
               "Dispersivity": 0.02, "Dirichlet": "left: 1",
               "Neumann": "right: 0"}},
        Mesh={"Line": "0, 2"}, Time={"End time": time},
        Output={"Probes": "0.45"})
    root = 2 * math.sqrt(spread * time)
    assert list(sound(run)["c"]["probes"].values()) == approx([(
        erfc((0.45 - speed * time) / root) + math.exp(speed * 0.45 / spread)
        * erfc((0.45 + speed * time) / root)) / 2], rel=1e-3)


@pytest.mark.parametrize("velocity", ["0.6; 0.8; 0", "flux(h)"])
def test_a_puff_spreads_more_along_the_flow_in_3d(system, velocity):
    """A quadratic profile shows the tensor, and is solved exactly."""
    exact = ("5 + (0.6*x + 0.8*y - t)^2 + 2*0.05*t"
             " + 3*((0.8*x - 0.6*y)^2 + z^2 + 4*0.01*t)")
    run = system(
        {"h": {"Capacity": 0, "Diffusion": 1,
               "Dirichlet": "default: -0.6*x - 0.8*y"},
         "c": {"Velocity": velocity, "Dispersivity": "0.05; 0.01",
               "Dirichlet": f"default: {exact}", "Initial value": exact,
               "Exact solution": exact, "Lower": "none", "Upper": "none"}},
        Mesh={"Box": "0, 0, 0, 1, 1, 1", "Subdivisions": "2, 2, 2"},
        Time={"End time": 0.1})
    assert sound(run)["c"]["linf_error"] < 1e-5


def test_a_pump_follows_its_schedule_across_a_checkpoint(system):
    def run(*settings, **options):
        return system(
            {"h": {"Capacity": 0, "Diffusion": "1 + x", **CLOSED,
                   "Point sources": "in: 0.2, 0.3: q; out: 0.8, 0.6: -q"},
             "c": {"Velocity": "flux(h)", **CLOSED,
                   "Point sources": "in: 0.2, 0.3: q; out: 0.8, 0.6: -q*c"}},
            *settings, Mesh=SQUARE, Time={"End time": 1},
            Equation={"Definitions": "q = 0.1*(t > 0.3 && t < 0.7)"},
            Output={"Checkpoint interval": 0.5, "Interval": 0.5}, **options)

    whole = sound(run(name="whole"))
    assert whole["c"]["point_sources"]["in"] == approx(0.04, rel=1e-10)
    assert whole["h"]["point_sources"]["out"] == approx(-0.04, rel=1e-10)
    assert whole["c"]["upper_bound"] == approx(1, abs=1e-14)
    run("Time/End time=0.5").succeeded()
    resumed = sound(run(options=["--resume"]))
    assert resumed["c"]["l2_norm"] == approx(whole["c"]["l2_norm"], rel=1e-4)


def test_a_solute_that_a_pump_leaves_behind_is_pointed_out(system):
    run = system({"h": {**ACROSS, "Point sources": "pump: 0.5, 0.4: -1"},
                  "c": CARRIED}, Mesh=SQUARE, Time={"End time": 0.1})
    assert sound(run)["c"]["upper_bound"] is None
    assert 'Fluid leaves at the point source "pump" of h' in run.stderr


def test_a_flow_through_a_wall_leaves_no_upper_bound(system):
    run = system({"h": ACROSS, "c": {"Velocity": "flux(h)", "Diffusion": 0.5,
                                     "Initial value": 1, **CLOSED}},
                 Mesh=SQUARE, Time={"End time": "steady"})
    found = sound(run)["c"]
    assert found["upper_bound"] is None
    assert found["maximum"] == approx(2 / (1 - math.exp(-2)), rel=2e-3)


@release_only
def test_water_displaces_oil_as_buckley_and_leverett_say(system):
    """The front has the saturation 1/sqrt(2), and twice 0.60355 its speed."""
    run = system(
        {"p": {"Capacity": 0, "Diffusion": "S^2 + (1 - S)^2",
               "Neumann": "left: 1", "Dirichlet": "right: 0"},
         "S": {"Flux": "flux(p)*S^2/(S^2 + (1 - S)^2)", "Inflow": "left: 1",
               "Neumann": "right: 0", "Lower": 0, "Upper": 1}},
        Mesh={"Line": "0, 1"}, Time={"End time": 0.5},
        Output={"Quantities": "front = integral(S > 0.35)"})
    assert sound(run)["S"]["mass_final"] == approx(0.5, rel=0.01)
    assert run.summary["quantities"]["front"] == approx(0.60355, rel=0.02)


def test_outputs_know_the_flux_of_a_carried_unknown(system):
    run = system(
        {"h": {**ACROSS, "Diffusion": 3},
         "c": {"Velocity": "v", "Dispersivity": "0.5; 0.1",
               "Dirichlet": "default: 1 + y", "Initial value": "1 + y"}},
        Mesh=SQUARE, Equation={"Definitions": "v = 2*flux(h)"},
        Time={"End time": 0.001},
        Output={"Quantities": "along = mean(flux_x(c)); speed = mean(norm(v));"
                              "across = mean(flux_y(c))"})
    assert run.succeeded().summary["quantities"] == approx(
        {"along": 9, "speed": 6, "across": -0.6})


@pytest.mark.parametrize("entries, message", [
    ({"Velocity": "c*flux(h)"}, "Give b(u) u as the Flux"),
    ({"Velocity": "flux(g)"}, "needs the name of an unknown"),
    ({"Source": "grad(h)"}, "is a vector"),
    ({"Content": "c*norm(grad(h))"}, "only Velocity, Diffusion"),
    ({"Inflow": "default: grad_x(h)"}, "only Velocity, Diffusion"),
    ({"Point sources": "0.5, 0.5: flux_x(h)"}, "does not have the form"),
    ({"Diffusion": "norm(flux(c))"}, "The flux of c is defined by itself"),
    ({"Dispersivity": "1"}, "must be two lengths"),
    ({"Dispersivity": "1; -1"}, "must not be negative"),
    ({"Velocity": "", "Dispersivity": "1; 1"}, "Velocity, which is not set"),
    ({"Inflow": "", "Neumann": "default: 0"}, "enters through boundary left"),
    ({"Impermeable": "left"}, "cannot be impermeable")])
def test_mistakes_are_named(system, entries, message):
    system({"h": ACROSS, "c": {**CARRIED, **entries}},
           Mesh=SQUARE).failed(2, message)


@pytest.mark.parametrize("operator", ["fused", "mesh-worker", "matrix-free"])
@pytest.mark.parametrize("term", ["Velocity=0; 2", "Flux=0; 2*u"])
def test_nothing_flows_through_an_impermeable_plate(square, operator, term):
    """Only diffusion crosses the plates: 2 u - u' = 1 - u(0) = u(1)."""
    run = square(f"Equation/{term}", "Equation/Diffusion=1",
                 "Boundary/Robin=bottom: 1; 1; top: 1; 0",
                 "Boundary/Impermeable=bottom, top", "Boundary/Wall=default",
                 f"Scheme/Operator={operator}", "Time/End time=steady",
                 "Mesh/Subdivisions=2, 16").succeeded()
    growth = math.exp(-2)
    assert run.summary["inflow"]["bottom"] == approx(1 / (1.5 + growth / 2),
                                                     rel=1e-4)
