"""Several unknowns: their entries, their files, ranks and checkpoints."""

import csv
import math

import meshio
import pytest
from conftest import PROGRAM, execute, release_only
from pytest import approx
from systems import MIXED, masses, sound, species

PAIR = {"A": species("x < 0.5", "0.05*(1 + B)", Capacity="1 + y"),
        "B": species("1 + y", 0.02),
        "C": species(0, Content="C + C^2")}
SECTIONS = {"Mesh": {"Rectangle": "0, 0, 1, 1", "Subdivisions": "4, 4"},
            "Equation": {"Constants": "n = 2; k = 3",
                         "Reactions": "A + n B -> C: k*A*B"},
            "Time": {"End time": "0.2"}}


def test_every_file_names_the_unknowns(system):
    run = system(
        {"u": species("x", Capacity=2, Source="-2*u"),
         "T": species(0, Source="u")}, Mesh=MIXED,
        Output={"Probes": "well: 1", "Lines": "axis: 0: 1",
                "Derived": "both = u + T", "Quantities": "all = mean(both)",
                "Events": "half: at(T, well) > 0.5"})
    found, left = sound(run), math.exp(-1)
    assert found["u"]["probes"]["well"] == approx(left, rel=1e-4)
    assert run.budget["T at well"][-1] == approx(1 - left, rel=1e-4)
    assert run.budget["mass of u"][-1] == approx(left, rel=1e-4)
    assert run.summary["quantities"]["all"] == approx(0.5)
    assert run.summary["events"]["half"] == approx(math.log(2), rel=1e-4)
    assert "Unknown T:\n  Lower bound: 0" in run.stdout

    with open(run.directory / "axis.csv", encoding="utf-8") as file:
        last = list(csv.DictReader(file))[-1]
    assert float(last["T"]) == approx(1 - left, rel=1e-4)
    fields = meshio.read(run.outputs[1]).point_data
    assert list(fields) == ["u", "T", "u_content", "both"]
    assert fields["u_content"] == approx(2 * fields["u"])


@release_only
@pytest.mark.parametrize("option, folder", [
    ("--mesh", "refinements-0"), ("--probes", "refinements-0"),
    ("--budget", "refinements-0"), ("--quantities", "refinements-0"),
    ("--convergence", ".")])
def test_each_picture_takes_a_system(system, tmp_path, option, folder):
    run = system({"A": species("cos(x)", 1), "B": species(0, Source="A")},
                 Mesh=MIXED, options=["--convergence", "2"],
                 Output={"Probes": "0.3", "Quantities": "b = mean(B)"})
    drawn = execute(PROGRAM.with_name("ddg-plot"), run.directory / folder,
                    option, "-o", tmp_path / "picture.png")
    assert drawn.returncode == 0, drawn.stderr
    assert (tmp_path / "picture.png").stat().st_size > 10_000


def test_the_file_that_was_used_repeats_the_run(system, solve):
    run = system(PAIR, "Unknown B/Diffusion=0.03", **SECTIONS)
    again = solve(run.directory / "parameters-used.prm", name="again")
    assert masses(again) == masses(run)
    assert masses(run) != masses(system(PAIR, **SECTIONS, name="other"))


def test_one_named_unknown_is_the_lone_one(system, square):
    named = system({"c": species("x", "1 + u*c", Source="-c^2")},
                   Mesh={"Rectangle": "0, 0, 1, 1"}, name="named")
    lone = square("Equation/Diffusion=1 + u*u", "Equation/Initial value=x",
                  "Equation/Reactions=u -> : u^2", "Boundary/Wall=default")
    assert masses(named)["c"] == approx(lone.summary["mass_final"], rel=1e-9)


@pytest.mark.parametrize("setting, ranks", [
    ("Scheme/Operator=mesh-worker", 0), ("Scheme/Operator=matrix-free", 0),
    ("Scheme/Operator=fused", 2), ("Scheme/Operator=mesh-worker", 3)])
@pytest.mark.parametrize("method", ["ssp-rk3", "implicit"])
def test_all_operators_and_ranks_agree(system, method, setting, ranks):
    fixed = [f"Time/Method={method}", "Time/Step=0.002", "Time/End time=0.02"]
    other = system(PAIR, *fixed, setting, **SECTIONS, ranks=ranks, name="b")
    assert masses(other) == approx(masses(system(PAIR, *fixed, **SECTIONS)),
                                   rel=1e-10 if method == "ssp-rk3" else 1e-6)


def test_quadrilaterals_keep_the_invariants(system):
    found = masses(system(PAIR, "Mesh/Cells=quadrilaterals", **SECTIONS))
    assert found["B"] + 2 * found["C"] == approx(1.5, rel=1e-12)


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_run_resumes_as_if_unbroken(system, ranks):
    fixed = ["Time/Method=ssp-rk3", "Output/Interval=0.1"]
    whole = system(PAIR, *fixed, **SECTIONS, name="whole")
    system(PAIR, *fixed, "Time/End time=0.1", "Output/Checkpoint interval=1",
           **SECTIONS).succeeded()
    system(PAIR, *fixed, "Equation/Constants=n = 3; k = 3", **SECTIONS,
           options=["--resume"]).failed(2, "Reactions", "n, which was 2")
    system(dict(reversed(PAIR.items())), **SECTIONS,
           options=["--resume"]).failed(2, 'its unknowns were "A, B, C"')
    rest = system(PAIR, *fixed, **SECTIONS, options=["--resume"], ranks=ranks)
    assert masses(rest) == approx(masses(whole), rel=1e-6)
    assert sound(rest)["C"]["mass_source"] == approx(masses(whole)["C"], 1e-6)


@pytest.mark.parametrize("text, gains", [
    ("2A->B", (-2, 1)), ("2*A -> 0.5 B", (-2, 0.5)), ("A + A -> A", (-1, 0)),
    ("(1 + 1) A <-> 1e+1 B", (-2, 10)), ("0 -> A + B", (1, 1)),
    ("B ->", (0, -1))])
def test_the_forms_of_a_reaction(system, text, gains):
    run = system({"A": species(5), "B": species(5)}, Mesh=MIXED,
                 Equation={"Reactions": f"{text}: 1"})
    assert list(masses(run).values()) == approx([5 + gain for gain in gains])


@pytest.mark.parametrize("setting, message", [
    ("Equation/Reactions=A -> D: A", 'no unknown "D"'),
    ("Equation/Reactions=A -> B: D", "D"),
    ("Equation/Reactions=A -> B: u", "The variables here are A, B"),
    ("Equation/Reactions=A = B: 1", "does not have the form"),
    ("Equation/Reactions=A -> B", "does not have the form"),
    ("Equation/Constants=B = 1", "is also the name of an unknown"),
    ("Equation/Diffusion=1", "belongs to one unknown"),
    ("Unknown B/Diffusion=1", "no condition for B, which moves"),
    ("Unknown B/Initial value=A", "depends on the unknown A"),
    ("Unknown A/Velocity=A", "Flux"),
    ("Unknown A/Capacity=1 + B", "Give its content instead"),
    ("Unknown C/Source=1", "no subsection"),
    ("Output/Quantities=q = inflow(left)", "inflow(A, left)")])
def test_mistakes_are_named(system, setting, message):
    system({"A": species(1, 1), "B": species(0)}, setting,
           Mesh=MIXED).failed(2, message)


@pytest.mark.parametrize("name", ["t", "2a", "a b", "sin", ""])
def test_a_name_must_be_free(system, name):
    system({name: {}}, Mesh=MIXED).failed(2, "name")


@pytest.mark.parametrize("method", ["auto", "ssp-rk3", "implicit"])
def test_a_source_that_breaks_a_given_bound_stops_the_run(system, method):
    run = system({"A": species(1, 1), "B": species(0, 1, Upper=0.5)},
                 f"Time/Method={method}", "Time/End time=5", Mesh=MIXED,
                 Equation={"Reactions": "A -> B: A"})
    assert run.status == 1
    assert "Unknown B/Upper = 0.5 may not hold" in run.stderr
    assert " B" in run.summary["error"] and "bound" in run.summary["error"]
