"""Each tutorial runs with no arguments, and prints what its text promises."""

import math
import os
import re
import shutil
import subprocess
from pathlib import Path

import meshio
import pytest

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("DDG_BIN", ROOT / "build/bin"))


@pytest.fixture
def run(tmp_path):
    def output_of(program, *arguments):
        return subprocess.run([BIN / program, *arguments], cwd=tmp_path,
                              text=True, stdout=subprocess.PIPE, timeout=600,
                              check=True).stdout
    return output_of


def figures(text):
    return {name: float(value) for name, value in
            re.findall(r"^ *([a-z ]+): (\S+)$", text, re.MULTILINE)}


def assert_within_unit_range(result):
    assert -1e-14 <= result["minimum"] < result["maximum"] <= 1 + 1e-14


def test_the_guide_s_first_program(run):
    lowest, highest = map(float, run("readme").split(" <= u <= "))
    assert 0 <= lowest < 1e-12
    assert 1 - 1e-6 < highest <= 1


def test_step_1(run, tmp_path):
    rows = [line.split() for line in run("step-1").splitlines()]
    assert float(rows[-1][-1]) == pytest.approx(3, abs=0.15)

    source = (ROOT / "examples/step-1/step-1.cc").read_text().splitlines()
    assert len([line for line in source if line.strip()
                and not line.strip().startswith("//")]) < 100

    run("ddg-plot", "solution.vtu")
    assert (tmp_path / "solution.png").stat().st_size > 10_000


def test_step_2(run, tmp_path):
    limited, unlimited = map(figures, run("step-2").split("unlimited"))
    assert limited["minimum"] >= 0
    assert unlimited["minimum"] < -0.01
    assert abs(limited["change of mass"]) < 1e-12
    assert limited["error"] < 0.05

    # The limiter acts at the front, which lies near r = 4.
    mesh = meshio.read(tmp_path / "limited.vtu")
    assert mesh.point_data["u_limited"].min() >= 0
    acted = mesh.points[mesh.point_data["u_limited"].ravel() > 1e-3]
    assert len(acted) > 100
    assert (abs((acted**2).sum(axis=1)**0.5 - 4) < 1.3).all()


def test_step_12(run):
    result = figures(run("step-12"))
    assert result["product made"] == result["reactant used"] > 0.1
    assert result["least value"] >= 0
    assert result["with its reactant"] == pytest.approx(0.5, rel=1e-3)

    # An instant reaction leaves erfc(|y| / sqrt(4 D x)) / 2 of the product.
    instant = math.sqrt(4 * 0.005 * 2 / math.pi)
    assert result["product at the outlet"] == pytest.approx(instant, rel=0.02)


def test_step_13(run):
    def table(text):
        return [list(map(float, line.split()))
                for line in text.splitlines()[1:]]

    rows = table(run("step-13"))
    for _, _, minimum, maximum, _, unexplained in rows:
        assert 0 <= minimum < maximum <= 1 and abs(unexplained) < 1e-12
    assert 192 < rows[-1][1] < 768

    # Conduction gives way to convection.
    assert rows[0][4] == pytest.approx(1, abs=0.1) and 2.5 < rows[-1][4] < 3.5

    shared = table(run(shutil.which("mpirun"), "-np", "2", BIN / "step-13"))
    assert [row[4] for row in shared] == pytest.approx(
        [row[4] for row in rows], rel=0.01)


def test_step_3(run):
    result = figures(run("step-3"))
    assert_within_unit_range(result)
    assert abs(result["unexplained mass"]) < 1e-12
    assert result["distance from the turned disc"] < 0.4


def test_step_4(run):
    result = figures(run("step-4"))
    assert_within_unit_range(result)
    assert abs(result["change of mass"]) < 1e-12
    assert abs(result["unexplained exposure"]) < 1e-12


def test_step_5(run):
    corrected, raw = run("step-5").split("Without it")
    result = figures(corrected)
    assert_within_unit_range(result)
    assert result["worst violation"] <= 1e-14
    assert result["through the walls"] == 0
    assert result["left"] > 0.01
    assert abs(result["unexplained"]) < 1e-12
    assert "a cell mean lies outside the bounds" in raw


def test_step_6(run):
    rows = [list(map(float, line.split()))
            for line in run("step-6").splitlines()[1:]]
    for _, minimum, maximum, _, _, total in rows:
        assert -1 <= minimum < maximum <= 1
        assert abs(total) < 1e-12

    # The reference L2 norm at t = 5 is 3.02.
    assert (2 * rows[-1][4])**0.5 == pytest.approx(3.02, rel=0.02)


def test_step_7(run, tmp_path):
    def table(text):
        return [list(map(float, line.split()))
                for line in text.splitlines()[1:]]

    rows = table(run("step-7"))
    assert len(rows) == 3
    for _, cells, minimum, change, error in rows:
        assert cells < 32**2 / 2
        assert minimum >= -1e-14 and abs(change) < 1e-12 and error < 0.01

    shared = table(run(shutil.which("mpirun"), "-np", "2", BIN / "step-7"))
    assert [(row[1], row[4]) for row in shared] == [(row[1], row[4])
                                                    for row in rows]
    run("ddg-plot", "solution_2.pvtu", "--mesh")
    assert (tmp_path / "solution_2.png").stat().st_size > 10_000


def test_step_8(run):
    ours, damped, free, repaired, steady = map(figures, re.split(
        "^(?:runge-kutta|crank-nicolson|repaired|steady)$", run("step-8"),
        flags=re.MULTILINE))
    assert_within_unit_range(ours)
    assert ours["heat"] == pytest.approx(0.4 * (0.01 / math.pi)**0.5, rel=1e-3)
    assert ours["steps"] < 1e-3 * ours["explicit steps saved"]

    assert damped["heat"] == pytest.approx(ours["heat"], rel=1e-3)
    assert damped["maximum"] == pytest.approx(1, abs=1e-4)
    assert free["maximum"] > 1.01 or free["minimum"] < -0.01
    assert_within_unit_range(repaired)
    assert repaired["heat"] == free["heat"]
    assert steady["minimum"] == pytest.approx(1) == 5 * steady["heat"]


def test_step_9(run):
    result = figures(run("step-9"))
    assert 293 < result["minimum"] < 318 < result["maximum"] <= 353
    assert result["heat stored"] == pytest.approx(
        result["heat from the heater"] - result["heat lost"], rel=1e-5)

    # In the steady state all the wax is molten, and the layers are in series.
    flux = result["steady flux"]
    surface = 353 - flux * (0.005 / 45 + 1 / 500 + 0.03 / 0.15 + 0.015 / 0.04)
    assert 5 * (surface - 293) + 5e-8 * (
        surface**4 - 293**4) == pytest.approx(flux, rel=1e-3)


def test_step_10(run, tmp_path):
    result = figures(run("step-10"))
    assert result["heat lost to the air"] == pytest.approx(8, rel=1e-5)

    # A sink at one temperature, with 69 square centimetres in the air, is
    # the coldest possible. The paste adds 4 K.
    lumped = 25 + 8 / (40 * 6.976e-3) + 4
    assert lumped < result["hottest in the end"] < lumped + 4
    assert (25 < result["coldest after a minute"]
            < result["hottest after a minute"] < lumped)
    assert "tetra10" in meshio.read(tmp_path / "heat-sink_0.0.vtu").cells_dict


def test_step_11(run):
    rows = [tuple(map(float, row)) for row in
            re.findall(r"t = (\S+): from (\S+) to (\S+)", run("step-11"))]
    assert len(rows) == 10
    assert all(0 <= lowest < highest <= 1 for _, lowest, highest in rows)
    assert rows[3][2] > 0.99

    # Far from the corners, the wall is that of a half-space.
    peak = max(math.erfc(x / 200 / math.sqrt(0.4))
               - math.erfc(x / 200 / math.sqrt(0.2)) for x in range(200))
    assert rows[-1][2] == pytest.approx(peak, rel=0.05)

    source = (ROOT / "examples/step-11/step-11.cc").read_text()
    assert len(re.findall(r"// DDG$", source, re.MULTILINE)) == 9
