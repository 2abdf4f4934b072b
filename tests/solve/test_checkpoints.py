"""Checkpoints, signals and --resume."""

import math
import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from checkpoint_format import KEEP, distance, read_checkpoint
from conftest import PAPER, ROOT, command_for, release_only

STORED = ROOT / "tests/solve/stored"
RESUME = ["--resume"]

# Each with the tolerance to which a resumed run must match an unbroken one.
RUNS = {
    "degenerate": (1e-12, [
        "degenerate.prm", "Mesh/Refinements=1", "Time/End time=0.4",
        "Boundary/Dirichlet=default: 1.5*exp(-(20*t - 2)^2)",
        "Bounds/Lower=auto", "Bounds/Upper=auto", "Output/Interval=0.07",
        "Output/Probes=0.5, 0.5", "Output/Checkpoint interval=0.001"]),
    "vorticity": (1e-7, [
        "vortex-patch.prm", "Mesh/Refinements=1", "Time/End time=1.5",
        "Scheme/Poisson tolerance=1e-11", "Output/Interval=0.4",
        "Output/Checkpoint interval=0.01"]),
    "adaptive": (1e-12, [
        "adaptive-front.prm", "Adaptivity/Levels=2", "Time/End time=1.6",
        "Output/Interval=0.25", "Output/Checkpoint interval=0.002"])}


def programs_of(launcher, ranks):
    """The processes that compute, among those that this test started."""
    if not ranks:
        return [launcher.pid]
    return [int(pid) for task in Path(f"/proc/{launcher.pid}/task").iterdir()
            for pid in (task / "children").read_text().split()]


def saved_time(directory):
    try:
        return read_checkpoint(directory / "checkpoint.ddg")[0]["time"]
    except FileNotFoundError:
        return -1


def wait_for(condition, process):
    deadline = time.monotonic() + 200
    while not condition():
        assert process.poll() is None, "the run ended too soon"
        assert time.monotonic() < deadline
        time.sleep(1e-4)


def assert_same_course(run, unbroken, tolerance):
    assert distance(run.balanced(), unbroken) <= tolerance
    assert list(run.outputs) == list(unbroken.outputs)
    assert all(file.exists() for file in run.outputs.values())
    assert run.summary["steps"] == unbroken.summary["steps"]
    for name, column in unbroken.budget.items():
        assert run.budget[name] == pytest.approx(column, rel=tolerance,
                                                 abs=tolerance)


@release_only
@pytest.mark.parametrize("name", RUNS)
def test_killed_at_random_moments(solve, tmp_path, name):
    tolerance, (case, *settings) = RUNS[name]
    unbroken = solve(case, *settings, name="unbroken").succeeded()
    start, end = min(unbroken.outputs), max(unbroken.outputs)

    directory, chance = tmp_path / "output", random.Random(name)
    draft = directory / "checkpoint.ddg.part"
    for k, ranks in enumerate([2, 0, 3, 2]):
        draft.unlink(missing_ok=True)
        moment = max(saved_time(directory),
                     start + (end - start) * (k + chance.random()) / 7)
        with subprocess.Popen(command_for(directory, case, settings,
                                          RESUME if k else [], ranks),
                              stdout=subprocess.DEVNULL,
                              stderr=subprocess.DEVNULL) as process:
            try:
                wait_for(lambda: saved_time(directory) > moment, process)
                victims = programs_of(process, ranks)
                if k % 2 == 0:
                    wait_for(draft.exists, process)
                else:
                    time.sleep(0.01 * chance.random())
                for pid in victims:
                    os.kill(pid, signal.SIGKILL)
                assert process.wait(60) != 0
            finally:
                process.terminate()

    resumed = solve(case, *settings, options=RESUME, ranks=5)
    assert resumed.stderr == unbroken.stderr
    assert_same_course(resumed, unbroken, tolerance)


@release_only
@pytest.mark.parametrize("number, ranks", [(signal.SIGINT, 0),
                                           (signal.SIGTERM, 2)])
def test_a_signal_stops_with_a_checkpoint(solve, tmp_path, number, ranks):
    case, *settings = RUNS["degenerate"][1][:-1]
    directory = tmp_path / "output"
    with subprocess.Popen(command_for(directory, case, settings, [], ranks),
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                          text=True) as process:
        wait_for((directory / "solution.pvd").exists, process)
        os.kill(programs_of(process, ranks)[-1], number)
        message = process.communicate(timeout=200)[1]
    assert process.returncode == 1
    assert message.count(number.name) == 1 and "--resume" in message
    assert 0 <= saved_time(directory) < 0.4
    assert '"stopped"' in (directory / "summary.json").read_text()

    assert_same_course(solve(case, *settings, KEEP, options=RESUME, ranks=2),
                       solve(case, *settings, KEEP, name="unbroken"), 1e-12)


SHORT = ["barenblatt.prm", "Output/Interval=0.05",
         "Output/Checkpoint interval=0.03"]


def test_the_end_time_may_be_extended(solve):
    solve(*SHORT).succeeded()
    again = solve(*SHORT, options=RESUME).balanced()
    assert list(again.outputs) == [1, 1.05, 1.1]

    longer = solve(*SHORT[:2], "Time/End time=1.2", options=RESUME).balanced()
    assert saved_time(longer.directory) == 1.2
    unbroken = solve(*SHORT, "Time/End time=1.2", name="unbroken")
    assert list(longer.outputs) == [1, 1.05, 1.1, 1.15, 1.2]
    assert distance(longer, unbroken) <= 1e-12
    times = longer.budget["time"]
    assert times == sorted(set(times)) and (times[0], times[-1]) == (1, 1.2)


@pytest.mark.parametrize("first, second, growth", [("rk3", "rk43", 2),
                                                   ("rk43", "rk3", 0.5)])
def test_the_method_may_change(solve, first, second, growth):
    before = solve(*SHORT, *PAPER, f"Time/Method=ssp-{first}",
                   "Time/End time=1.05").summary
    after = solve(*SHORT, *PAPER, f"Time/Method=ssp-{second}",
                  options=RESUME).balanced().summary
    assert after["rejected_steps"] == 0
    assert after["last_time_step"] == pytest.approx(
        growth * before["last_time_step"], rel=0.05)
    assert after["l2_error"] == pytest.approx(
        solve(*SHORT, *PAPER, name="unbroken").summary["l2_error"], rel=1e-3)


def test_checkpoints_do_not_change_the_run(solve):
    assert distance(solve(*SHORT), solve(*SHORT, KEEP, name="few")) < 1e-280


def test_a_damaged_checkpoint_gives_way_to_the_one_before(solve):
    unbroken = solve(*SHORT, name="unbroken")
    newest = solve(*SHORT).directory / "checkpoint.ddg"
    data = bytearray(newest.read_bytes())
    data[1000] ^= 1
    newest.write_bytes(data)

    run = solve(*SHORT, options=RESUME, ranks=2)
    assert run.stderr.count("is damaged") == 1 and "one before" in run.stderr
    assert "Resuming at t = 1.09" in run.stdout
    assert_same_course(run, unbroken, 1e-12)
    assert read_checkpoint(newest.with_suffix(".previous.ddg"))[0]["time"] > 1


def test_another_problem_is_refused_and_nothing_is_lost(solve):
    directory = solve(*SHORT).succeeded().directory
    before = {file: file.read_bytes() for file in directory.iterdir()}
    for setting, message in [
            ("Equation/Diffusion=3*u", 'Equation/Diffusion was "2*u"'),
            ("Boundary/Dirichlet=default: 0.1", "Boundary/Dirichlet"),
            ("Mesh/Refinements=1", "Mesh/Refinements"),
            ("Mesh/File=square-obtuse.msh", "another mesh"),
            ("Time/End time=1.05", "before the checkpoint")]:
        solve(*SHORT, setting, options=RESUME).failed(2, message)
    assert {file: file.read_bytes() for file in directory.iterdir()} == before

    solve(*SHORT, "Equation/Diffusion=2 * u", "Scheme/Operator=mesh-worker",
          options=RESUME).succeeded()
    solve(*SHORT, options=RESUME, name="empty").failed(2, "no checkpoint")


def test_a_new_run_sets_old_checkpoints_aside(solve):
    directory = solve(*SHORT).directory
    old = (directory / "checkpoint.ddg").read_bytes()
    for settings in SHORT, SHORT[:1]:
        assert "starts anew" in solve(*settings).succeeded().stderr
    kept = directory / "earlier-checkpoints-1/checkpoint.ddg"
    assert kept.read_bytes() == old
    solve(*SHORT, options=RESUME).failed(2, "no checkpoint")


# With today's defaults it goes on by another scheme than it began with.
@pytest.mark.parametrize("settings, tolerance", [
    ([*PAPER, "Time/Method=ssp-rk3"], 1e-3), ([], 0.3)], ids=["0.2", "auto"])
@pytest.mark.parametrize("name", ["triangles", "adaptive"])
def test_checkpoints_of_format_1(solve, tmp_path, name, settings, tolerance):
    case = STORED / f"format-1-{name}.prm"
    (tmp_path / "output").mkdir()
    shutil.copy(case.with_suffix(".ddg"), tmp_path / "output/checkpoint.ddg")
    numbers, notes, _ = read_checkpoint(case.with_suffix(".ddg"))

    settings = [*settings, "Time/End time=1.2"]
    run = solve(case, *settings, options=RESUME).balanced()
    assert run.summary["steps"] > numbers["steps"] > 0
    assert (run.directory / "budget.csv").read_text().startswith(
        notes["budget"])
    assert run.summary["l2_error"] == pytest.approx(
        solve(case, *settings, name="unbroken").summary["l2_error"],
        rel=tolerance)


def test_a_checkpoint_of_format_3(solve, tmp_path):
    """It has two unknowns on a line, and an event that has come."""
    case = STORED / "format-3-system.prm"
    (tmp_path / "output").mkdir()
    shutil.copy(case.with_suffix(".ddg"), tmp_path / "output/checkpoint.ddg")
    run = solve(case, "Time/End time=1", options=RESUME).succeeded()

    first = run.summary["unknowns"]["A"]
    assert first["mass_final"] == pytest.approx(math.exp(-1), rel=1e-4)
    assert first["probes"]["end"] == pytest.approx(
        math.exp(-1) * (1 + math.exp(-0.1 * math.pi**2)), rel=1e-3)
    assert run.summary["events"]["half"] == pytest.approx(-math.log(0.75),
                                                          rel=1e-4)
