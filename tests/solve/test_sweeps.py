"""--sweep, and -j."""

import csv
import signal
import subprocess
import time

import pytest
from conftest import PROGRAM, Run, command_for, execute, release_only
from pytest import approx
from slab import SLAB, WARM, mean

SWEPT = [*SLAB, "Equation/Constants=D = 1; mass = 1; twice = 2*mass",
         "Boundary/Dirichlet=left: twice", "Time/End time=0.3",
         "Output/Quantities=status = mean(u)",
         "Output/Events==warm: at(u, rear) > twice/4"]


def rows_of(run):
    with open(run.directory / "sweep.csv", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("options", [[], ["-j", "2"]])
def test_every_combination_is_run(square, options):
    run = square(*SWEPT, options=["--sweep", "d=1/2,1", "--sweep", "mass=1,3",
                                  *options]).succeeded()
    rows = rows_of(run)
    assert [(row["D"], row["constant mass"]) for row in rows] == [
        ("0.5", "1"), ("0.5", "3"), ("1", "1"), ("1", "3")]
    for row in rows:
        assert row["status"] == "done"
        assert float(row["quantity status"]) == approx(
            2 * float(row["constant mass"]) * mean(0.3 * float(row["D"])),
            rel=1e-5)
        assert (run.directory / row["directory"] / "solution.pvd").exists()
    assert rows[0]["time of =warm"] == ""
    assert float(rows[3]["time of =warm"]) == approx(WARM, rel=1e-5)
    assert "Run 4 of 4, D=1, mass=3: done" in run.stdout


def test_a_failed_run_is_a_row_and_the_others_go_on(square):
    run = square(*SWEPT, options=["--sweep", "D=-1,1"])
    run.failed(1, "1 of the 2 runs failed")
    failed, done = rows_of(run)
    assert (failed["status"], failed["time"]) == ("failed", "")
    assert failed["message"].startswith("Error: ")
    assert "diffusion" in failed["message"].lower()
    assert float(done["time"]) == 0.3


def test_a_resumed_sweep_keeps_what_is_done(square):
    first = rows_of(square(*SWEPT, options=["--sweep", "D=1"]).succeeded())
    run = square(*SWEPT, options=["--sweep", "D=1,2", "--resume"]).succeeded()
    assert "D=1: done before" in run.stdout
    assert rows_of(run)[:1] == first and len(rows_of(run)) == 2

    run = square(*SWEPT, "Time/End time=0.2",
                 options=["--sweep", "D=1,2", "--resume"]).succeeded()
    assert [row["time"] for row in rows_of(run)] == ["0.2", "0.2"]


@pytest.mark.parametrize("options, words", [
    (["--sweep", "mas=1,2"], 'The nearest is "mass"'),
    (["--sweep", "D"], "does not have the form"),
    (["--sweep", "D=1,,2"], "does not have the form"),
    (["--sweep", "D=1,one"], "cannot read the expression"),
    (["--sweep", "D=1,1"], "given twice"),
    (["--sweep", "D=1", "--sweep", "D=2"], "given twice"),
    (["--sweep", "D=1", "--convergence", "2"], "either"),
    (["-j", "0"], "number of cores")])
def test_mistakes_are_refused(square, options, words):
    run = square(*SWEPT, options=options).failed(2, words)
    assert not run.directory.exists()


def test_the_old_abbreviation_of_set(square):
    run = square(*SLAB, options=["--s", "Time/End time=0.01"])
    assert run.succeeded().summary["time"] == 0.01


def test_jobs_need_nothing_of_the_environment(tmp_path):
    command = command_for(tmp_path, "heat.prm", [], ["-j3"])
    result = subprocess.run(command, env={"PATH": "/usr/bin:/bin"},
                            capture_output=True, text=True, timeout=300)
    assert (result.returncode, result.stderr) == (0, "")
    assert '"ranks": 3' in (tmp_path / "summary.json").read_text()
    assert execute(PROGRAM, "missing.prm", "-j", "2").returncode == 2
    Run(tmp_path, "heat.prm", [], ["-j", "2"], ranks=2).failed(2, "mpirun")


@release_only
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_gives_the_jobs_time_for_a_checkpoint(tmp_path, sent):
    settings = ["Time/Method=ssp-rk3", "Time/End time=1e3",
                "Time/Maximum step=1e-5"]
    with subprocess.Popen(command_for(tmp_path, "heat.prm", settings, ["-j2"]),
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                          text=True) as process:
        try:
            while not (tmp_path / "solution.pvd").exists():
                assert process.poll() is None
                time.sleep(0.05)
            process.send_signal(sent)
            _, message = process.communicate(None, 60)
        finally:
            process.kill()
    assert process.returncode == 1 and f"Stopped by {sent.name}" in message
    assert '"status": "stopped"' in (tmp_path / "summary.json").read_text()
