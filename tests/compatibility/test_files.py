"""Earlier releases' parameter files, options and checkpoints still work."""

import csv
import hashlib
import json
import math
import re
import shutil
from pathlib import Path

import meshio
import pytest
from checkpoint_format import read_checkpoint
from conftest import PROGRAM, Run, execute

HERE = Path(__file__).resolve().parent
FROZEN = HERE / "release-0.2"
CASES = FROZEN / "cases"

# Of each whole folder. They never change: a new release gets a new folder.
CHECKSUMS = {
    "0.2": "0d564ad59ce48242c2a1247a1a9c202c2aa3ae09ed206173383eaea7a1c6a97a",
    "0.3": "d6c26130eaa6175dd8ca8751b35c02beabf1c27a7e69f6f9be48ea23085cf81a"}

# Each run has a case and its settings, and what that release wrote for them.
RUNS = {release: json.loads(
    (HERE / f"release-{release}/runs.json").read_text())
    for release in CHECKSUMS}

# Those that ddg-solve wrote. Release 0.3's are from the middle of long steps.
CHECKPOINTS = [("0.2", "coupled"), ("0.2", "taylor-green"), *(
    ("0.3", folder.name)
    for folder in sorted((HERE / "release-0.3/checkpoints").iterdir()))]


@pytest.mark.parametrize("release", CHECKSUMS)
def test_nobody_has_edited_the_frozen_files(release):
    folder = HERE / f"release-{release}"
    names = sorted(file.relative_to(folder).as_posix()
                   for file in folder.rglob("*") if file.is_file())
    checksum = hashlib.sha256()
    for name in names:
        checksum.update(name.encode() + b"\0" + (folder / name).read_bytes())
    assert checksum.hexdigest() == CHECKSUMS[release]


def entries_of(text):
    """The value of each Section/Entry in a parameter file."""
    return {f"{section}/{name}": value.strip()
            for section, body in re.findall(r"^subsection (\w+)(.*?)^end",
                                            text, re.MULTILINE | re.DOTALL)
            for name, value in re.findall(r"^ *set (.*?) *=([^#\n]*)", body,
                                          re.MULTILINE)}


def test_every_entry_is_listed_and_tried():
    defaults = entries_of((CASES / "defaults.prm").read_text())
    listing = execute(PROGRAM, "--print-parameters").stdout
    assert len(defaults) == 48
    later = entries_of((HERE / "release-0.3/cases/defaults.prm").read_text())
    assert defaults.keys() < later.keys() <= entries_of(listing).keys()

    tried = set()
    for stored in RUNS["0.2"].values():
        given = entries_of((CASES / stored["case"]).read_text())
        given.update(setting.split("=", 1) for setting in stored["settings"])
        tried |= {name for name in given if given[name] != defaults[name]}
    assert tried == defaults.keys()


def assert_as_good(run, stored):
    """The same problem was solved, if not to the same digits."""
    then = stored["summary"]
    is_steady = "limiter_change" in then
    now = (run.succeeded() if is_steady else run.balanced()).summary
    assert then.keys() <= now.keys()
    assert then["inflow"].keys() == now["inflow"].keys()
    assert now["status"] == "done"
    assert is_steady or now["time"] == then["time"]
    assert now.get("probes", {}) == pytest.approx(
        then.get("probes", now.get("probes", {})), rel=2e-3)
    if "adaptive" not in stored["case"]:
        assert (now["cells"], now["dofs"]) == (then["cells"], then["dofs"])

    for key in "lower_bound", "upper_bound":
        if then[key] is not None:
            assert now[key] == pytest.approx(then[key], abs=1e-6), key
    for key in "mass_initial", "mass_final", "mass_inflow", "mass_source":
        # With a capacity, masses are far larger than the integral of u.
        assert now[key] == pytest.approx(then[key], rel=1e-3,
                                         abs=0.02 * then["l1_norm"]), key
    for key in then.keys() & {"l1_norm", "l2_norm", "energy", "enstrophy"}:
        assert now[key] == pytest.approx(then[key], rel=0.1), key
    if "l2_error" in then:
        assert now["l2_error"] < 2 * then["l2_error"]


def run_again(directory, release, name, options=()):
    stored = RUNS[release][name]
    return Run(directory, HERE / f"release-{release}/cases" / stored["case"],
               stored["settings"], options)


@pytest.mark.parametrize("release, name", [
    (release, name) for release in RUNS for name in RUNS[release]])
def test_a_case_keeps_its_meaning(tmp_path, release, name):
    stored = RUNS[release][name]
    run = run_again(tmp_path, release, name)
    assert_as_good(run, stored)
    assert set(stored["files"]) <= {file.name for file in tmp_path.iterdir()}

    columns = next(csv.reader([stored["budget"]]))
    assert list(run.budget)[:len(columns)] == columns

    fields = meshio.read(run.outputs[run.summary["time"]]).point_data
    assert "u" in fields
    if "energy" in stored["summary"]:
        assert {"stream_function", "velocity"} <= fields.keys()


def test_steps_outputs_and_probes(tmp_path):
    run = Run(tmp_path / "coupled", CASES / "coupled.prm", []).succeeded()
    assert list(run.outputs) == [0.5, 0.51, 0.52]
    assert run.summary["steps"] >= 0.02 / 2e-4
    assert 3 <= len(run.budget["time"]) <= 3 + 4
    assert run.budget["u at well"] == pytest.approx(
        [2 + math.exp(-t) * math.sin(1.6) * math.cos(1.8)
         for t in run.budget["time"]], abs=2e-3)

    for method, stages in ("ssp-rk3", 30), ("ssp-rk43", 40):
        summary = Run(tmp_path / method, CASES / "heat.prm",
                      [f"Time/Method={method}", "Time/Step=1e-5"]).summary
        assert (summary["steps"], summary["stages"]) == (10, stages)


@pytest.mark.parametrize("release, name", CHECKPOINTS)
def test_a_checkpoint_resumes(tmp_path, release, name):
    file = HERE / f"release-{release}/checkpoints/{name}/checkpoint.ddg"
    shutil.copy(file, tmp_path)
    run = run_again(tmp_path, release, name, ["--resume"])
    assert_as_good(run, RUNS[release][name])

    numbers, notes, _ = read_checkpoint(file)
    assert run.summary["steps"] > numbers["steps"] > 0
    assert (tmp_path / "budget.csv").read_text().startswith(notes["budget"])


def test_a_convergence_study(tmp_path):
    Run(tmp_path, CASES / "heat.prm", [], ["--convergence", "2"]).succeeded()
    table = (tmp_path / "convergence.csv").read_text()
    assert table.startswith(
        "refinements,cells,h,l2_error,l2_order,linf_error,linf_order,"
        "minimum,maximum,undershoot,overshoot")
    _, fine = csv.DictReader(table.splitlines())
    assert 2.4 < float(fine["l2_order"]) < 3.6
    assert (tmp_path / "refinements-1/summary.json").exists()


def test_exit_statuses(tmp_path):
    case = CASES / "barenblatt.prm"
    Run(tmp_path, case, ["Equation/Diffusion=2*v"]).failed(2)
    run = Run(tmp_path, case, ["Bounds/Upper=1 - 30*max(0, t - 1.06)"])
    assert run.failed(1).summary["status"] == "failed"
    assert run.summary["error"]


@pytest.mark.parametrize("flag, text", [
    ("--help", "--set"), ("-h", "--set"), ("--version", "deal.II")])
def test_flags_that_only_print(flag, text):
    result = execute(PROGRAM, flag)
    assert result.returncode == 0 and text in result.stdout


@pytest.mark.parametrize("options", [
    "--time 0 0.1 --field stream_function --contours 5 --mesh -o",
    "--cut 0 0 6 6 --output"])
def test_the_options_of_ddg_plot(tmp_path, options):
    Run(tmp_path, CASES / "taylor-green.prm", []).succeeded()
    result = execute(PROGRAM.with_name("ddg-plot"), tmp_path,
                     *options.split(), tmp_path / "picture.png")
    assert result.returncode == 0, result.stderr
    assert (tmp_path / "picture.png").stat().st_size > 10_000
