"""Several unknowns, against exact solutions and SciPy's integrators."""

import math

import numpy as np
import pytest
from conftest import release_only
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import fsolve
from systems import CLOSED, MIXED, masses, sound, species

METHODS = ["auto", "ssp-rk3", "chebyshev", "implicit"]


def reference(rate, start, end):
    return solve_ivp(lambda _, y: rate(*y), (0, end), start, method="Radau",
                     rtol=1e-10, atol=1e-16).y[:, -1]


def manufactured(dim):
    """Each term reads the other unknown. With s = x + y (+ z), a is
    2 + sin(s - t) and b is 2 + cos(s + t)."""
    s = " + ".join("xyz"[:dim])
    a, b = f"2 + sin({s} - t)", f"2 + cos({s} + t)"
    definitions = (f"ea = {a}; eb = {b}; da = cos({s} - t);"
                   f"db = -sin({s} + t)")
    flux = "; ".join(["0.2*a*b"] + ["0"] * (dim - 1))
    return definitions, {
        "a": {"Diffusion": "0.05*b", "Flux": flux,
              "Source": f"-da + 0.2*(da*eb + ea*db) + ea*eb"
                        f" - 0.05*{dim}*(db*da - eb*(ea - 2))",
              "Initial value": a, "Exact solution": a,
              "Dirichlet": f"default: {a}"},
        "b": {"Diffusion": "0.1", "Capacity": "2",
              "Source": f"2*db + 0.1*{dim}*(eb - 2) - 2*ea*eb",
              "Initial value": b, "Exact solution": b,
              "Dirichlet": f"default: {b}"}}


@pytest.mark.parametrize("mesh, extra", [
    ({"Rectangle": "0, 0, 2, 2", "Subdivisions": "6, 6"}, []),
    ({"Rectangle": "0, 0, 2, 2", "Subdivisions": "6, 6"},
     ["Time/Method=implicit"]),
    pytest.param({"Box": "0, 0, 0, 1, 1, 1", "Subdivisions": "3, 3, 3"}, [],
                 marks=release_only)])
def test_third_order_for_a_manufactured_system(system, mesh, extra):
    definitions, unknowns = manufactured(3 if "Box" in mesh else 2)
    run = system(unknowns, "Time/End time=0.2", *extra, Mesh=mesh,
                 Equation={"Definitions": definitions,
                           "Reactions": "a -> 2 b: a*b"},
                 options=["--convergence", "2"]).succeeded()
    table = np.genfromtxt(run.directory / "convergence.csv", delimiter=",",
                          names=True)
    assert min(table["l2_order_of_a"][-1], table["l2_order_of_b"][-1]) > 2.8


@pytest.mark.parametrize("end", [40, 4e5])
def test_robertson_keeps_the_digits_of_its_trace(system, end):
    run = system({"A": species(1), "B": species(0), "C": species(0)},
                 f"Time/End time={end}", Mesh=MIXED, Equation={
                     "Reactions": "A -> B: 0.04*A; 2B -> B + C: 3e7*B^2;"
                                  "B + C -> A + C: 1e4*B*C"})
    right = reference(lambda a, b, c: [
        1e4 * b * c - 0.04 * a, 0.04 * a - 1e4 * b * c - 3e7 * b * b,
        3e7 * b * b], [1, 0, 0], end)
    found = list(masses(run).values())
    assert found == approx(right, rel=1e-3, abs=0)
    assert sum(found) == approx(1, rel=1e-12)
    assert run.summary["steps"] < 1500


@pytest.mark.parametrize("method", METHODS)
def test_predators_and_prey_go_round(system, method):
    run = system({"prey": species(2, 1), "fox": species(0.5, 1)},
                 f"Time/Method={method}", "Time/End time=12", Mesh=MIXED,
                 Equation={"Reactions": "-> prey: prey; fox -> : fox;"
                                        "prey -> fox: prey*fox"})
    assert list(masses(run).values()) == approx(reference(
        lambda p, f: [p - p * f, p * f - f], [2, 0.5], 12), rel=2e-3)


@release_only
def test_the_oregonator_bursts_on_time(system):
    def rate(a, b, c):
        return [77.27 * (b + a * (1 - 8.375e-6 * a - b)),
                (c - (1 + a) * b) / 77.27, 0.161 * (a - c)]
    run = system({"a": species(1, Source="77.27*(b + a*(1 - 8.375e-6*a - b))"),
                  "b": species(2, Source="(c - (1 + a)*b)/77.27"),
                  "c": species(3, Source="0.161*(a - c)")},
                 "Time/End time=360", Mesh=MIXED)
    assert list(masses(run).values()) == approx(
        reference(rate, [1, 2, 3], 360), rel=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_a_linear_exchange_mode_by_mode(system, method):
    """Cross terms of either sign, so that no bound holds."""
    run = system({"p": species("cos(pi*x)", 0.1, Source="-3*q"),
                  "q": species(0, 0.02, Source="3*p - q")},
                 f"Time/Method={method}", "Time/End time=2",
                 Mesh={"Line": "0, 1", "Subdivisions": "30"},
                 Output={"Probes": "end: 0"})
    k = math.pi ** 2
    right = expm(2 * np.array([[-0.1 * k, -3], [3, -1 - 0.02 * k]]))[:, 0]
    found = sound(run)
    assert [own["probes"]["end"] for own in found.values()] == approx(
        right, abs=2e-4)
    assert found["p"]["lower_bound"] is None


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_stay_positive_and_keep_their_invariant(system, seed):
    random = np.random.default_rng(seed)
    n = random.integers(3, 7)
    weights = random.integers(1, 4, n)
    reactions = []
    for _ in range(n + 1):
        i, j, k = random.choice(n, 3, replace=False)
        rate = 10 ** random.uniform(-1, 1 + seed % 5)
        if random.random() < 0.5:
            reactions.append(f"s{i} + s{j} -> ({weights[i] + weights[j]}/"
                             f"{weights[k]}) s{k}: {rate}*s{i}*s{j}")
        else:
            reactions.append(f"{weights[k]} s{i} -> {weights[i]} s{k}: "
                             f"{rate}*s{i}")
    unknowns = {f"s{i}": species(
        f"{10 ** random.uniform(-3, 0)}*(sin({random.uniform(2, 9)}*x"
        f" + {i}*y) > 0)", [None, 0.01, 1][random.integers(3)])
        for i in range(n)}
    found = sound(system(
        unknowns, "Time/End time=0.1",
        f"Time/Method={['auto', 'implicit'][seed % 2]}",
        Mesh={"Rectangle": "0, 0, 1, 1", "Subdivisions": "4, 3"},
        Equation={"Reactions": ";".join(reactions)})).values()
    assert all(own["lower_bound"] == 0 for own in found)
    assert weights @ [own["mass_final"] for own in found] == approx(
        weights @ [own["mass_initial"] for own in found], rel=1e-12, abs=0)


@release_only
def test_a_chain_of_sixty_four_follows_poisson(system):
    chain = {f"n{i}": species(int(i == 0), 1e-3) for i in range(64)}
    steps = ";".join(f"n{i} -> n{i + 1}: n{i}" for i in range(63))
    found = masses(system(chain, "Time/End time=30", Mesh=MIXED,
                          Equation={"Reactions": steps}))
    for i in (20, 30, 45):
        assert found[f"n{i}"] == approx(
            math.exp(-30) * 30 ** i / math.factorial(i), rel=2e-3)
    system({**chain, "more": {}}, Mesh=MIXED).failed(2, "at most 64 unknowns")


def test_the_steady_state_of_a_chain(system):
    run = system({"a": {"Diffusion": 1, "Dirichlet": "left: 1", **CLOSED},
                  "b": {"Diffusion": 2, "Dirichlet": "left: 0", **CLOSED}},
                 "Time/End time=steady", Mesh={"Line": "0, 1"},
                 Equation={"Reactions": "a -> b: 4*a"},
                 Output={"Probes": "end: 1"})
    a, b = sound(run).values()
    assert a["probes"]["end"] == approx(1 / math.cosh(2), rel=1e-6)
    assert b["probes"]["end"] == approx((1 - 1 / math.cosh(2)) / 2, rel=1e-6)
    assert b["inflow"]["left"] == approx(-2 * math.tanh(2), rel=1e-6)


def test_a_closed_vessel_settles_where_its_invariants_say(system):
    run = system({"A": species("2*(x < 0.5)", 1), "B": species(0.5, 0.1),
                  "C": species(0)}, "Time/End time=steady",
                 Mesh={"Line": "0, 1", "Subdivisions": "20"},
                 Equation={"Reactions": "A + B <-> C: 10*A*B - C"})
    found = run.succeeded().summary["unknowns"]
    c = (16 - math.sqrt(56)) / 20
    for name, right in {"A": 1 - c, "B": 0.5 - c, "C": c}.items():
        assert [found[name]["minimum"], found[name]["maximum"]] == approx(
            [right] * 2, rel=1e-5)


def test_a_run_starts_from_the_steady_state_of_all(system):
    ends = {"Diffusion": 1, "Initial value": "steady", **CLOSED}
    run = system({"a": {**ends, "Dirichlet": "left: 1"},
                  "b": {**ends, "Dirichlet": "left: 0"}},
                 "Time/End time=0.01", Mesh={"Line": "0, 1"},
                 Equation={"Reactions": "a -> b: 4*a"})
    assert masses(run) == approx(
        {"a": math.tanh(2) / 2, "b": 1 - math.tanh(2) / 2}, rel=1e-6)


@pytest.mark.parametrize("method", ["auto", "ssp-rk3", "implicit"])
def test_competitive_sorption(system, method):
    """b is made, and drives a off the sites that both share."""
    run = system(
        {"a": species(1, 1, Content="a + 2*a/(1 + a + 3*b)"),
         "b": species(0, 1, Content="b + 6*b/(1 + a + 3*b)", Source="1")},
        f"Time/Method={method}", Mesh=MIXED)
    right = fsolve(lambda y: [y[0] + 2 * y[0] / (1 + y[0] + 3 * y[1]) - 2,
                              y[1] + 6 * y[1] / (1 + y[0] + 3 * y[1]) - 1],
                   [1, 0.3])
    found = sound(run)
    assert [own["maximum"] for own in found.values()] == approx(right, 1e-6)


@pytest.mark.parametrize("method", ["auto", "ssp-rk3", "implicit"])
def test_a_content_that_grows_in_time_dilutes(system, method):
    run = system({"c": species("2 + cos(pi*x)", 0.1, Content="(1 + t)*c")},
                 f"Time/Method={method}", Output={"Probes": "end: 0"},
                 Mesh={"Line": "0, 1", "Subdivisions": "20"})
    assert sound(run)["c"]["probes"]["end"] == approx(
        1 + 2 ** (-1 - 0.1 * math.pi ** 2), rel=1e-4)


@pytest.mark.parametrize("method", ["auto", "ssp-rk3", "implicit"])
def test_a_wall_that_turns_one_into_another(system, method):
    """By a Robin condition, a Neumann law and a well, in a steady slab."""
    run = system(
        {"a": {"Diffusion": 1, "Dirichlet": "left: 1",
               "Robin": "right: 2; b"},
         "b": {"Diffusion": 1, "Dirichlet": "left: 0",
               "Neumann": "right: 2*(a - b)"},
         "seen": {"Point sources": "tap: 0.5: 0*seen + a + b"}},
        f"Time/Method={method}", "Time/End time=8", Mesh=MIXED,
        Output={"Probes": "end: 1", "Quantities":
                "in = inflow(a, left); tapped = inflow(seen, tap)"})
    found = sound(run)
    assert found["a"]["probes"]["end"] == approx(0.6, rel=1e-4)
    assert found["b"]["probes"]["end"] == approx(0.4, rel=1e-4)
    assert run.summary["quantities"] == approx({"in": 0.4, "tapped": 1}, 1e-3)


def test_a_contact_and_a_diffusion_follow_another_unknown(system):
    run = system(
        {"T": {"Diffusion": 1, "Dirichlet": "left: 1; right: 3",
               "Initial value": 1},
         "c": {"Diffusion": "1/T", "Dirichlet": "left: 1; right: 0",
               "Contact": "1, 2: T"}},
        "Time/End time=steady", Mesh={"Line": "0, 0.5, 1"},
        Output={"Quantities": "q = mean(flux_x(c)); slope = mean(grad_x(T))"})
    assert run.succeeded().summary["quantities"] == approx(
        {"q": 1 / (2 + 1 / 2), "slope": 2}, rel=1e-5)


@pytest.mark.parametrize("method", ["auto", "implicit"])
def test_waves_of_two_unknowns(system, method):
    """Neither flux has its own unknown, so the speed is the pair's."""
    run = system({"p": {"Flux": "4*v", "Initial value": "sin(2*pi*x)",
                        "Exact solution": "sin(2*pi*x)*cos(4*pi*t)"},
                  "v": {"Flux": "p",
                        "Exact solution": "-cos(2*pi*x)*sin(4*pi*t)/2"}},
                 f"Time/Method={method}", "Time/End time=0.6",
                 Mesh={"Line": "0, 1", "Subdivisions": "40", "Periodic": "x"})
    for own in run.succeeded().summary["unknowns"].values():
        assert own["l2_error"] < 3e-4


def test_a_flame_heats_itself_as_its_fuel_says(system):
    """The rate overflows for a large T, and the fuel's bounds still hold."""
    run = system({"T": species(0, 1), "Y": species(1, 1)}, Mesh=MIXED,
                 Equation={"Reactions": "Y -> 5 T: 0.2*Y*exp(T)"})
    found = sound(run)
    right = reference(lambda t, y: [y * math.exp(t), -0.2 * y * math.exp(t)],
                      [0, 1], 1)
    assert [own["mass_final"] for own in found.values()] == approx(right, 2e-3)
    assert (found["Y"]["lower_bound"], found["Y"]["upper_bound"]) == (0, 1)


@pytest.mark.parametrize("method", ["auto", "implicit"])
def test_a_reaction_of_order_zero_stops_with_its_reactant(system, method):
    run = system({"A": species("1 + x", 0.1), "B": species(0, 0.1)},
                 f"Time/Method={method}", "Time/End time=3",
                 Mesh={"Line": "0, 1", "Subdivisions": "20"},
                 Equation={"Reactions": "A -> B: A > 0"})
    assert masses(run) == approx({"A": 0, "B": 1.5}, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "ssp-rk3"])
def test_a_source_follows_an_unknown_that_it_merely_reads(system, method):
    run = system({"A": species(0, Source=1), "B": species(0, Source="exp(A)")},
                 f"Time/Method={method}", "Time/End time=10", Mesh=MIXED)
    assert masses(run)["B"] == approx(math.exp(10) - 1, rel=1e-4)
