"""Which changes of constants and of the mesh's names --resume accepts."""

import shutil
import struct
import zlib

import pytest
from checkpoint_format import KEEP, distance
from conftest import ROOT
from meshes import grid

RESUME = ["--resume"]
FROZEN = ROOT / "tests/compatibility/release-0.2"

# T is no t, and top and height are also a boundary and a choice.
CONSTANTS = {"T": 0.01, "k": 0.1, "twice": "2*k", "top": 1, "height": 1,
             "a": 1, "b": 2, "n": 2, "well": 0.5, "rate": 1}
USES = ["Mesh/Subdivisions=n, n", "Mesh/Scale=b/a", "Time/End time=T",
        "Equation/Diffusion=TWICE", "Equation/Source=rate*t",
        "Equation/Exact solution=top*height", "Boundary/Dirichlet=top: 1",
        "Boundary/Wall=default", "Output/Probes=well: well, 0",
        "Scheme/Face length=height", "Output/Interval=0.01", KEEP,
        "Time/Step=1e-3"]


def constants(**changes):
    values = {**CONSTANTS, **changes}
    return "Equation/Constants=" + "; ".join(
        f"{name} = {value}" for name, value in values.items())


def test_the_end_time_may_be_extended_through_a_constant(square):
    square(constants(), *USES).succeeded()
    longer = square(constants(T=0.02), *USES, options=RESUME).balanced()
    assert list(longer.outputs) == [0, 0.01, 0.02]
    assert distance(longer, square(constants(T=0.02), *USES,
                                   name="unbroken")) <= 1e-12


def test_constants_may_change_if_the_problem_does_not(square):
    square(constants(), *USES).succeeded()
    for changes in [{"top": 2, "height": 3}, {"unused": 1}, {"k": "1/10"},
                    {"k": 7, "twice": 0.2}, {"a": 2, "b": 4}]:
        square(constants(**changes), *USES, options=RESUME).succeeded()


def test_constants_that_change_the_problem_are_refused(square):
    square(constants(), *USES).succeeded()
    for changes, *messages in [
            ({"k": 0.2}, "Equation/Diffusion", "was 0.2, and is now 0.4"),
            ({"TWICE": 1}, "Equation/Diffusion"),
            ({"rate": "1 + 1e-15", "T": 0.02}, "Equation/Source"),
            ({"b": 3}, "Mesh/Scale"), ({"n": 3}, "Mesh/Subdivisions"),
            ({"well": 0.25}, "Output/Probes")]:
        square(constants(**changes), *USES, options=RESUME).failed(
            2, "Equation/Constants", *messages)


def test_a_new_constant_may_not_take_over_a_word(square):
    settings = ["Equation/Source=T", "Boundary/Wall=default", KEEP]
    square(*settings, "Mesh/Subdivisions=2, 2").succeeded()
    square(*settings, "Mesh/Subdivisions=2, 2", "Equation/Constants=T = 1",
           options=RESUME).failed(2, "Equation/Source", "not defined")


@pytest.fixture
def renamed(square, tmp_path):
    """Runs on a grid whose groups have been given other names."""
    def run(names, *settings, **options):
        mesh = grid(2)
        mesh.names = {group: names.get(name, name)
                      for group, name in mesh.names.items()}
        return square("Mesh/Rectangle=", mesh.write(tmp_path / "mesh.msh"),
                      "Equation/Diffusion=0.1", "Time/End time=0.01", KEEP,
                      *settings, **options)
    return run


def swap(first, second):
    return {first: second, second: first}


WALLS = "Boundary/Wall=default"


@pytest.mark.parametrize("names, settings, entry", [
    (swap("left", "right"), ["Boundary/Dirichlet=left: 1; right: 0", WALLS],
     "Boundary/Dirichlet"),
    (swap("left", "top"), ["Boundary/Neumann=left: 1", WALLS],
     "Boundary/Neumann"),
    (swap("left", "top"), ["Boundary/Robin=left: 1; 2; default: 1; 3"],
     "Boundary/Robin"),
    (swap("left", "top"), ["Boundary/Dirichlet=default: 1",
                           "Boundary/Wall=top, bottom"], "Boundary/"),
    ({"left": "west", "top": "left"}, ["Boundary/Dirichlet=left: 1", WALLS],
     "Boundary/Dirichlet"),
    (swap("sand", "clay"), ["Equation/Diffusion=sand: 1; clay: 2", WALLS],
     "Equation/Diffusion"),
    (swap("sand", "clay"), ["Equation/Source=sand: 1", WALLS],
     "Equation/Source"),
    (swap("sand", "clay"), ["Equation/Initial value=sand: 1", WALLS],
     "Equation/Initial value"),
    (swap("right", "top"), ["Mesh/Periodic=left: right, bottom: top"],
     "Mesh/Periodic")])
def test_names_that_change_the_problem_are_refused(renamed, names, settings,
                                                   entry):
    directory = renamed({}, *settings).succeeded().directory
    before = {file: file.read_bytes() for file in directory.iterdir()}
    renamed(names, *settings, options=RESUME).failed(
        2, "another problem", entry)
    assert {file: file.read_bytes() for file in directory.iterdir()} == before


def test_other_names_may_change_and_the_budget_follows(renamed):
    settings = ["Boundary/Dirichlet=1: 1; top: 0; default: 0",
                "Equation/Source=5: 1", "Output/Interval=0.01"]
    names = {"left": "inlet", **swap("top", "right"), **swap("sand", "clay")}
    renamed({}, *settings).succeeded()

    settings.append("Time/End time=0.02")
    run = renamed(names, *settings, options=RESUME, ranks=2).balanced()
    unbroken = renamed(names, *settings, name="unbroken")
    assert distance(run, unbroken) <= 1e-12
    for name, inflow in unbroken.summary["inflow"].items():
        assert run.budget["inflow " + name][-1] == pytest.approx(inflow)


def forget_names(checkpoint):
    """Spoils the keys of those notes that release 0.2 did not write."""
    data = checkpoint.read_bytes()
    at, = struct.unpack_from("<Q", data, 16)
    trailer = data[at:]
    for key in b" by id", b"periodic partners":
        assert key in trailer
        trailer = trailer.replace(key, key.upper())
    checkpoint.write_bytes(data[:12] + struct.pack("<I", zlib.crc32(trailer))
                           + data[16:at] + trailer)


def test_the_budget_betrays_a_swap_since_release_0_2(renamed):
    settings = ["Boundary/Dirichlet=left: 1; 2: 0", WALLS]
    forget_names(renamed({}, *settings).directory / "checkpoint.ddg")
    renamed(swap("left", "top"), *settings, options=RESUME).failed(
        2, "names have changed")
    for names in {}, swap("right", "top"), {"bottom": "floor"}:
        renamed(names, *settings, options=RESUME).succeeded()


def test_constants_may_change_since_release_0_2(solve, tmp_path):
    shutil.copytree(FROZEN / "checkpoints/coupled", tmp_path / "output")
    case = FROZEN / "cases/coupled.prm"
    solve(case, "Equation/Constants=a = 0.1; kappa = 6",
          options=RESUME).failed(2, "kappa, which was 5")
    run = solve(case, "Equation/Constants=a = 0.1; kappa = 5; T = 0.515",
                "Time/End time=T", options=RESUME)
    assert run.balanced().summary["time"] == 0.515
