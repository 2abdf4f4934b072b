"""Earlier releases' programs build against today's package, and run.

The checks are against exact solutions, bounds and conservation, and not
against their digits, which a better default scheme may change.
"""

import math
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
FROZEN = HERE / "release-0.2"
BUILD = Path(os.environ.get("DDG_BUILD", ROOT / "build"))

# Not a temporary directory, whose changing name would defeat a compiler cache.
WORK = BUILD / "tests/compatibility/work"
PREFIX = WORK / "prefix"

# A program that a release left as it was is frozen only with the earlier one.
RELEASES = ["0.2", "0.3"]


def output_of(*command, cwd=None):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True,
                            timeout=1700, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def is_built_already(source):
    """Whether today's tutorial of that name is the frozen one to the byte."""
    name = source.stem
    twin = (BUILD / "tests/tutorials/readme.cc" if name == "readme"
            else ROOT / "examples" / name / source.name)
    return ("DDG_BUILD_ALL_FROZEN" not in os.environ and twin.exists()
            and (BUILD / "bin" / name).exists()
            and twin.read_bytes() == source.read_bytes())


@pytest.fixture(scope="module")
def projects():
    """Installs the package, thaws the programs, and configures them."""
    shutil.rmtree(WORK, ignore_errors=True)
    output_of("cmake", "--install", BUILD, "--prefix", PREFIX)
    for release in RELEASES:
        frozen, project = HERE / f"release-{release}", WORK / release
        shutil.copytree(frozen / "programs", project)
        shutil.copytree(frozen / "cases", project / "cases")
        for file in list(project.glob("*/*.frozen")):
            file.rename(file.with_suffix(""))
        shutil.copy(HERE / "user-project.cmake", project / "CMakeLists.txt")
        output_of("cmake", "-S", project, "-B", project / "build",
                  f"-DCMAKE_PREFIX_PATH={PREFIX}", f"-DRELEASE={release}")
    return WORK


@pytest.fixture
def run(projects, tmp_path):
    def build_and_run(name, *arguments, release="0.2"):
        project = projects / release
        if is_built_already(project / name / f"{name}.cc"):
            return output_of(BUILD / "bin" / name, *arguments, cwd=tmp_path)
        output_of("cmake", "--build", project / "build", "--target", name)
        return output_of(project / "build/bin" / name, *arguments,
                         cwd=tmp_path)
    return build_and_run


def named_numbers(text):
    pairs = re.findall(r"^ *([a-z ]+): (\S+)$", text, re.MULTILINE)
    return {name: float(number) for name, number in pairs}


def rows_of(table):
    return [[math.nan if word == "-" else float(word) for word in line.split()]
            for line in table.splitlines()[1:]]


def assert_bounded_and_conserved(text, *imbalances):
    numbers = named_numbers(text)
    assert -1e-14 <= numbers["minimum"] < 0.01
    assert 0.5 < numbers["maximum"] <= 1 + 1e-14
    for name in imbalances:
        assert abs(numbers[name]) < 1e-11
    return numbers


def test_every_header_is_installed(projects):
    headers = [line.split()[0] for file in HERE.glob("release-*/headers.txt")
               for line in file.read_text().splitlines()]
    assert [header for header in headers
            if not (PREFIX / "include" / header).is_file()] == []


def test_every_public_name(run):
    assert run("interface", "check") == ""


def test_checkpoints_of_the_library(run):
    assert run("interface", "restore", FROZEN / "checkpoints") == ""


def test_the_readme_s_front(run):
    lowest, highest = map(float, run("readme").split(" <= u <= "))
    assert -1e-14 <= lowest < 1e-6 and 1 - 1e-3 < highest <= 1


def test_step_1_is_third_order(run):
    *_, error, order = rows_of(run("step-1"))[-1]
    assert error < 2e-4 and 2.7 < order < 4


def test_step_2_follows_barenblatt(run):
    limited, unlimited = map(named_numbers, run("step-2").split("unlimited"))
    assert unlimited["minimum"] < -1e-3 and limited["minimum"] >= -1e-14
    assert abs(limited["change of mass"]) < 1e-11
    assert limited["error"] < 0.08


def test_step_3_turns_its_disc(run):
    numbers = assert_bounded_and_conserved(run("step-3"), "unexplained mass")
    assert numbers["distance from the turned disc"] < 0.5


def test_step_4_balances_both_fields(run):
    assert_bounded_and_conserved(run("step-4"), "change of mass",
                                 "unexplained exposure")


def test_step_5_needs_its_correction(run):
    corrected, raw = run("step-5").split("Without it")
    numbers = named_numbers(corrected)
    assert -1e-14 <= numbers["minimum"] < 0.99 < numbers["maximum"] <= 1
    assert numbers["worst violation"] <= 1e-14
    assert abs(numbers["unexplained"]) < 1e-11
    assert numbers["through the walls"] == 0
    assert numbers["entered"] > numbers["left"] > 0.01

    # It caught ExcRunFailed, and so printed a message in place of numbers.
    assert raw.strip() and "steps" not in named_numbers(raw)


def test_step_6_dissipates_within_its_bounds(run):
    times, lowest, highest, energy, enstrophy, total = zip(
        *rows_of(run("step-6")))
    assert times == (0, 2.5, 5)
    assert lowest + highest == pytest.approx([-1] * 3 + [1] * 3, abs=0.05)
    assert all(abs(w) <= 1 for w in lowest + highest)
    assert total == pytest.approx([0] * 3, abs=1e-11)

    # The patches cover pi^2, and viscosity takes little at Re = 10000.
    assert enstrophy[0] == pytest.approx(math.pi**2 / 2, rel=1e-3)
    assert enstrophy[0] > enstrophy[1] > enstrophy[2] > 0.85 * enstrophy[0]
    assert energy[2] == pytest.approx(energy[0], rel=0.02)


@pytest.mark.parametrize("release", RELEASES)
def test_step_7_follows_its_front(run, release):
    rows = rows_of(run("step-7", release=release))
    assert [row[0] for row in rows] == [1, 2, 4]
    for _, cells, minimum, change_of_mass, error in rows:
        assert 16 < cells < 32**2
        assert minimum >= -1e-14 and abs(change_of_mass) < 1e-11
        assert error < 0.02


def test_the_long_steps_of_release_0_3(run):
    *methods, n_steps, y = run("interface", release="0.3").splitlines()
    for line in methods:
        assert list(map(float, line.split())) == pytest.approx(
            [3 - 3 / math.e, 1, 1, 0, 1, 3, 0], abs=2e-5)
    assert (len(methods), n_steps) == (2, "2000")
    assert float(y) == pytest.approx(0.5, abs=2e-6)


def test_step_8_heats_its_half_space(run):
    first, _, last = run("step-8", release="0.3").partition("crank-nicolson")
    assert assert_bounded_and_conserved(first)["heat"] == pytest.approx(
        0.4 * (0.01 / math.pi)**0.5, rel=1e-3)
    assert named_numbers(last)["heat"] == pytest.approx(0.2)


def test_step_9_stores_its_heat(run):
    numbers = named_numbers(run("step-9", release="0.3"))
    assert 293 < numbers["minimum"] < 318 < numbers["maximum"] <= 353
    assert numbers["heat stored"] == pytest.approx(
        numbers["heat from the heater"] - numbers["heat lost"], rel=1e-5)


def test_step_10_loses_its_power(run):
    numbers = named_numbers(run("step-10", release="0.3"))
    assert numbers["heat lost to the air"] == pytest.approx(8, rel=1e-5)


def test_step_11_stays_within_its_bounds(run):
    rows = re.findall(r"from (\S+) to (\S+)", run("step-11", release="0.3"))
    assert len(rows) == 10
    assert all(0 <= float(low) < float(high) <= 1 for low, high in rows)
