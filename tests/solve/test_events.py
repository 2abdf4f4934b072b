"""Events, and runs that end at one, against times that are known exactly."""

import math

import pytest
from conftest import release_only
from pytest import approx
from scipy.optimize import brentq
from slab import SLAB, WARM, inflow, mean, time_of

EVENTS = ["Output/Quantities=average = mean(u); power = inflow(left)/0.05",
          "Output/Events=warm: at(u, rear) > 0.25; half: average >= 0.5;"
          "calm: power < 3 && t > 0.01; first: t >= 0; hot: average > 0.9"]
TIMES = {"warm": WARM, "half": time_of(mean, 0.5), "calm": time_of(inflow, 3),
         "first": 0, "hot": None}


@pytest.mark.parametrize("extra, ranks", [
    ([], 0), ([], 2), (["Time/Method=chebyshev"], 0),
    (["Time/Method=ssp-rk3"], 0),
    (["Time/Method=implicit", "Equation/Diffusion=1 + 1e-9*u"], 0)])
def test_each_method_finds_the_times(square, extra, ranks):
    run = square(*SLAB, *EVENTS, *extra, "Time/End time=0.3", ranks=ranks)
    assert run.balanced().summary["events"] == approx(TIMES, rel=3e-3)
    assert "hot: it has not come" in run.stdout


@pytest.mark.parametrize("end", ["1", "1e3", "1e9"])
def test_a_run_stops_at_its_event_however_far_its_end_is(square, end):
    run = square(*SLAB, *EVENTS, "Time/Stop at=hot, warm",
                 f"Time/End time={end}").balanced()
    summary = run.summary
    assert summary["status"] == "done"
    assert summary["time"] == approx(WARM, rel=2e-5)
    assert summary["events"] == approx(TIMES, rel=3e-3)
    assert summary["probes"]["rear"] == approx(0.25, rel=1e-7)
    assert summary["inflow"]["left"] == approx(0.05 * mean(WARM), rel=1e-4)
    assert list(run.outputs) == [0, summary["time"]]
    assert run.budget["time"][-1] == summary["time"]
    assert sum(time > WARM / 2 for time in run.budget["time"]) > 12


@pytest.mark.parametrize("end", [1, 100])
def test_a_brief_crest_early_in_a_long_step(solve, tmp_path, end):
    """A spreading bell passes the probe, and rises to 0.085776 there."""
    def bell(t):
        return math.exp(-0.01 / (4 * (t + 1e-4))) / math.sqrt(1 + t / 1e-4)

    (tmp_path / "empty.prm").write_text("")
    run = solve(tmp_path / "empty.prm", "Mesh/Line=-1, 1",
                "Mesh/Subdivisions=400", "Equation/Diffusion=1",
                "Equation/Initial value=exp(-x^2/4e-4)",
                f"Time/End time={end}", "Boundary/Wall=default",
                "Output/Probes=p: 0.1",
                "Output/Events=a: at(u, p) > 0.0857; b: at(u, p) > 0.0858")
    assert run.succeeded().summary["events"] == approx(
        {"a": brentq(lambda t: bell(t) - 0.0857, 1e-4, 0.0049), "b": None},
        rel=1e-3)


def test_the_error_is_that_at_the_event(square):
    run = square("Boundary/Wall=default", "Equation/Source=-u",
                 "Equation/Initial value=1", "Equation/Exact solution=exp(-t)",
                 "Output/Events=half: mean(u) < 0.5", "Time/Stop at=half",
                 "Time/End time=5").balanced()
    assert run.summary["time"] == approx(math.log(2), rel=2e-4)
    assert run.summary["l2_error"] < 1e-4


@release_only
def test_an_adaptive_run_stops_too(square):
    run = square("Mesh/Cells=quadrilaterals", "Mesh/Subdivisions=4, 4",
                 "Adaptivity/Levels=2", "Mesh/Periodic=x, y",
                 "Equation/Velocity=1; 0", "Time/Stop at=there",
                 "Equation/Initial value=exp(-50*((x-.3)^2 + (y-.5)^2))",
                 "Output/Probes=p: 0.6, 0.5",
                 "Output/Events=there: at(u, p) > exp(-0.5)").balanced()
    assert run.summary["time"] == approx(0.2, rel=5e-3)


def test_they_survive_a_checkpoint(square):
    settings = [*SLAB, *EVENTS, "Output/Checkpoint interval=1",
                "Output/Lines=axis: 0, 0: 1, 0"]
    square(*settings, "Time/End time=0.1").succeeded()
    stopped = square(*settings, "Time/Stop at=warm", options=["--resume"])
    assert stopped.balanced().summary["events"] == approx(TIMES, rel=3e-3)
    again = square(*settings, "Time/Stop at=warm", options=["--resume"])
    assert again.balanced().summary["time"] == approx(WARM, rel=2e-5)
    assert again.summary["quantities"] == approx(
        {"average": mean(WARM), "power": inflow(WARM)}, rel=2e-3)

    square(*settings, "Time/Stop at=half", options=["--resume"]).failed(
        2, "before the checkpoint's time")
    square(*settings, "Output/Events=", options=["--resume"]).failed(
        2, "Output/Events was")
    run = square(*settings, options=["--resume"], ranks=2).balanced()
    assert run.summary["events"] == approx(
        {**TIMES, "hot": time_of(mean, 0.9)}, rel=3e-3)
    assert run.budget["average"][5:] == approx(
        [mean(time) for time in run.budget["time"][5:]], rel=2e-3)
    rows = (run.directory / "axis.csv").read_text().splitlines()[1:]
    assert [float(row.split(",")[0]) for row in rows[::201]] == list(
        run.outputs)


def test_an_event_that_does_not_come_draws_a_warning(square):
    run = square(*SLAB, *EVENTS, "Time/End time=0.3", "Time/Stop at=hot")
    assert "before the event" in run.succeeded().summary["warnings"][0]


@pytest.mark.parametrize("settings, words", [
    (["Output/Events=a: mean(u)"], "a condition is needed"),
    (["Output/Events=a: mean(u) == 0.5"], "Write >= or <="),
    (["Output/Events=mean(u) > 0.5"], "does not have the form"),
    (["Output/Events=a: t > 1; a: t > 2"], "two events"),
    ([*EVENTS, "Time/Stop at=wram"], 'The nearest is "warm"'),
    ([*EVENTS, "Time/End time=steady"], "must be empty")])
def test_mistakes_are_refused(square, settings, words):
    square(*SLAB, *settings).failed(2, words)


def test_a_stop_at_the_very_start_draws_a_warning(square):
    run = square("Boundary/Wall=default", "Equation/Diffusion=1",
                 "Output/Events=cool: mean(u) < 1", "Time/Stop at=cool")
    assert "holds from the start" in run.succeeded().stderr
