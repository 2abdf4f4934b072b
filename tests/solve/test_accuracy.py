"""Adaptivity/Accuracy delivers its digits, or says that it cannot."""

import math
import signal
import subprocess

import pytest
from conftest import Run, command_for, release_only

COARSE = "Mesh/Subdivisions=4, 4"
LINE = ["Mesh/Rectangle=", "Mesh/Line=0, 1", "Mesh/Subdivisions=8"]
CUBE = ["Mesh/Rectangle=", "Mesh/Box=0, 0, 0, 1, 1, 1",
        "Mesh/Subdivisions=2, 2, 2"]
LAPLACE = ["Time/End time=steady", "Equation/Diffusion=1"]
ROOT = [COARSE, *LAPLACE, "Boundary/Dirichlet=default: W",
        "Equation/Definitions=W = (x^2 + y^2)^(1/3)*sin(2/3*atan2(y, x))"]
WAVE = ["Mesh/Subdivisions=16, 2", "Mesh/Rectangle=0, 0, 1, 0.125",
        "Equation/Definitions=W = 1/(1 + exp((x - 0.2 - t/2)/0.01))",
        "Equation/Flux=u^2/2; 0", "Equation/Diffusion=0.005",
        "Equation/Initial value=W", "Boundary/Wall=default",
        "Boundary/Dirichlet=left: 1; right: 0", "Time/End time=1"]


def root_at(x, y):
    return math.hypot(x, y)**(2 / 3) * math.sin(2 / 3 * math.atan2(y, x))


def slab_at(x, t):
    """One at first, and zero at both ends."""
    return sum(4 / (k * math.pi) * math.sin(k * math.pi * x)
               * math.exp(-(k * math.pi)**2 * t) for k in range(1, 200, 2))


# The settings, the accuracy, and the true value of the probe or quantity q.
# Without one, the L2 error counts.
PROBLEMS = {
    "corner": ([*ROOT, "Equation/Exact solution=W"], 1e-5, None),
    "corner-probe": ([*ROOT, "Output/Probes=q: 0.05, 0.1"], 1e-5,
                     root_at(0.05, 0.1)),
    "corner-on-squares": (
        [*ROOT, "Mesh/Cells=quadrilaterals", "Output/Probes=q: 0.05, 0.1"],
        1e-4, root_at(0.05, 0.1)),
    "edge": ([*ROOT, *CUBE, "Equation/Exact solution=W"], 1e-3, None),
    "torsion": ([COARSE, *LAPLACE, "Equation/Source=1",
                 "Boundary/Dirichlet=default: 0",
                 "Output/Quantities=q = integral(u)"], 1e-6,
                1 / 12 - 16 / math.pi**5 * sum(
                    math.tanh(k * math.pi / 2) / k**5
                    for k in range(1, 999, 2))),
    "outflow-layer": (
        [*LINE, *LAPLACE, "Equation/Diffusion=1e-3", "Equation/Velocity=1",
         "Boundary/Dirichlet=left: 0; right: 1", "Output/Probes=q: 0.999"],
        1e-4, math.exp(-1)),
    "reaction-layer": (
        [COARSE, *LAPLACE, "Equation/Source=-2500*u", "Boundary/Wall=default",
         "Boundary/Dirichlet=left: 1", "Output/Quantities=q = inflow(left)"],
        1e-4, 50),
    "membrane": (
        [*LINE, *LAPLACE, "Boundary/Dirichlet=left: 0; right: 1",
         "Equation/Diffusion=abs(x - 0.3) < 1e-3 ? 0.002 : 1",
         "Output/Probes=q: 0.6"], 1e-3, 1.598 / 1.998),
    "peak": ([COARSE, *LAPLACE, "Boundary/Dirichlet=default: W",
              "Equation/Definitions=R = 400*((x - 0.3)^2 + (y - 0.6)^2);"
              " W = exp(-R)", "Equation/Source=1600*(1 - R)*W",
              "Equation/Exact solution=W"], 1e-3, None),
    "periodic-peak": (
        [COARSE, *LAPLACE, "Mesh/Periodic=x, y",
         "Equation/Definitions=a = 2*pi*x; b = 2*pi*y;"
         " W = exp(8*(cos(a) + cos(b) - 2))",
         "Equation/Source=W*(1 + 32*pi^2*(cos(a) + cos(b)"
         " - 8*sin(a)^2 - 8*sin(b)^2)) - u",
         "Equation/Exact solution=W"], 1e-3, None),
    "quench": ([*LINE, "Equation/Diffusion=1", "Equation/Initial value=1",
                "Boundary/Dirichlet=default: 0", "Time/End time=0.01",
                "Output/Probes=q: 0.1"], 1e-5, slab_at(0.1, 0.01)),
    "cooling-time": (
        [*LINE, "Equation/Diffusion=1", "Equation/Initial value=sin(pi*x)",
         "Boundary/Dirichlet=default: 0", "Time/End time=1",
         "Output/Events=q: integral(u) < 0.1"], 1e-6,
        math.log(20 / math.pi) / math.pi**2),
    "logistic": ([*LINE, "Equation/Source=u*(1 - u)", "Time/End time=5",
                  "Equation/Initial value=0.01", "Boundary/Wall=default",
                  "Output/Probes=q: 0.5"], 1e-8, 1 / (1 + 99 * math.exp(-5))),
    "viscous-shock": ([*WAVE, "Output/Probes=q: 0.705, 0.05"], 1e-2,
                      1 / (1 + math.exp(0.5))),
    "pulse": ([*LINE, "Mesh/Periodic=x", "Equation/Velocity=1",
               "Equation/Definitions=W = exp(-400*sin(pi*(x - t))^2)",
               "Equation/Initial value=W", "Equation/Exact solution=W",
               "Time/End time=0.75"], 1e-3, None),
    "barenblatt": (
        [*LINE, "Mesh/Line=0, 6", "Equation/Diffusion=2*u",
         "Equation/Definitions=W = max(t^(-1/3) - x^2/(12*t), 0)",
         "Equation/Initial value=W", "Equation/Exact solution=W",
         "Boundary/Wall=default", "Time/Start time=1", "Time/End time=2"],
        1e-4, None)}


def accurate(square, settings, accuracy, *more, **options):
    return square(*settings, f"Adaptivity/Accuracy={accuracy}", *more,
                  **options)


def error_of(summary, exact):
    """The true and the estimated one, and the size of the value."""
    if exact is None:
        return (summary["l2_error"], summary["errors"]["l2_norm"],
                summary["l2_norm"])
    value = next(summary[kind]["q"] for kind in
                 ("probes", "quantities", "events") if kind in summary)
    return abs(value - exact), summary["errors"]["q"], exact


@pytest.mark.parametrize("name", [
    pytest.param(name, marks=[] if name == "torsion" else release_only)
    for name in PROBLEMS])
def test_the_digits_are_delivered(square, name):
    settings, accuracy, exact = PROBLEMS[name]
    run = accurate(square, settings, accuracy).succeeded()
    error, estimate, size = error_of(run.summary, exact)
    assert error <= accuracy * size and estimate <= 1.001 * accuracy * size
    assert run.summary["resolved"] and not run.stderr


def test_a_probe_and_a_quantity_of_one_name_have_an_error_each(square):
    run = square(*ROOT, "Output/Probes=p: 0.5, 0.5; q: 0.2, 0.7",
                 "Output/Quantities=p = mean(u)", "Adaptivity/Accuracy=1e-3")
    assert set(run.succeeded().summary["errors"]) == {"u at p", "q", "p"}


@release_only
def test_a_corner_needs_few_cells(square):
    settings, accuracy, _ = PROBLEMS["corner"]
    adapted = accurate(square, settings, accuracy).succeeded().summary
    uniform = square(*settings, "Mesh/Refinements=4").succeeded().summary
    assert adapted["cells"] < uniform["cells"] / 3
    assert adapted["l2_error"] < uniform["l2_error"]


@release_only
@pytest.mark.parametrize("ranks, settings", [
    (0, []), (2, []), (0, ["Equation/Content=u + 0.01*u^3"])])
def test_meshes_follow_a_front(square, ranks, settings):
    run = accurate(square, WAVE, 3e-3, *settings, "Output/Interval=0.3",
                   "Output/Lines=axis: 0, 0.05: 1, 0.05",
                   "Output/Quantities=q = integral(u^2)",
                   ranks=ranks).balanced()
    assert " meshes, q = " in run.stdout
    assert list(run.outputs) == pytest.approx([0, 0.3, 0.6, 0.9, 1])
    assert all(file.exists() for file in run.outputs.values())
    times = run.budget["time"]
    assert times == sorted(set(times)) and len(times) > 100
    if not settings:
        assert run.summary["quantities"]["q"] == pytest.approx(
            0.125 * (0.7 - 0.01), rel=3e-3)


@release_only
def test_a_system_keeps_its_sum_on_changing_meshes(system):
    """The sum is a pulse that travels, and the first decays into the other."""
    pulse = "exp(-400*sin(pi*(x - t))^2)"
    summary = system(
        {"a": {"Velocity": 1, "Source": "-a", "Initial value": pulse,
               "Exact solution": f"exp(-t)*{pulse}"},
         "b": {"Velocity": 1, "Source": "a",
               "Exact solution": f"(1 - exp(-t))*{pulse}"}},
        *LINE[1:], "Mesh/Periodic=x", "Time/End time=1",
        "Adaptivity/Accuracy=1e-3").succeeded().summary
    a, b = (summary["unknowns"][name] for name in "ab")
    assert a["mass_final"] + b["mass_final"] == pytest.approx(
        a["mass_initial"], rel=1e-12)
    for own in a, b:
        assert own["l2_error"] < 1e-3 * own["l2_norm"]


@release_only
@pytest.mark.parametrize("ranks", [0, 2])
def test_a_periodic_solid(square, ranks):
    summary = accurate(
        square, [*CUBE, *LAPLACE], 1e-2, "Mesh/Periodic=x, y, z",
        "Equation/Definitions=W = cos(2*pi*x)*cos(2*pi*y)*cos(2*pi*z) + 1",
        "Equation/Source=12*pi^2*(W - 1) + W - u", "Equation/Exact solution=W",
        ranks=ranks).succeeded().summary
    assert summary["l2_error"] < 1e-2 * summary["l2_norm"]
    assert not summary["inflow"]


@release_only
@pytest.mark.parametrize("ranks", [0, 2])
def test_new_cells_follow_a_curved_boundary(square, tmp_path, ranks):
    (tmp_path / "disc.geo").write_text(
        'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1};\n')
    subprocess.run(["gmsh", "-2", "-order", "2", "-clmin", "0.4", "-clmax",
                    "0.4", "disc.geo"], cwd=tmp_path, check=True, timeout=300,
                   capture_output=True)
    settings = [*LAPLACE, "Mesh/Rectangle=", f"Mesh/File={tmp_path}/disc.msh",
                "Equation/Definitions=W = exp(20*(x - 1))*cos(20*y)",
                "Boundary/Dirichlet=default: W", "Equation/Exact solution=W",
                "Output/Quantities=area = integral(1); q = integral(u^2)"]
    first = square(*settings, name="first").succeeded().summary
    last = accurate(square, settings, 1e-3, ranks=ranks).succeeded().summary
    assert last["quantities"]["area"] == pytest.approx(
        first["quantities"]["area"], rel=1e-12)
    assert last["l2_error"] < 2e-3 * last["l2_norm"] < first["l2_error"]


@release_only
@pytest.mark.parametrize("settings, cause", [
    ([COARSE, *LAPLACE, "Equation/Point sources=well: 0.3, 0.4: 1",
      "Boundary/Dirichlet=default: 0", "Output/Probes=q: 0.3, 0.4",
      "Adaptivity/Accuracy=1e-3"], "probably infinite"),
    ([COARSE, *LAPLACE, "Boundary/Dirichlet=left: 1; default: 0",
      "Output/Quantities=q = inflow(left)", "Adaptivity/Accuracy=1e-2"],
     "probably infinite"),
    ([*ROOT, *CUBE, "Adaptivity/Accuracy=1e-10"], "do not fit the memory")])
def test_what_cannot_be_reached_is_no_success(square, settings, cause):
    run = square(*settings).failed(1, "cannot be reached", cause)
    assert run.summary["status"] == "failed" and run.summary["errors"]
    assert run.summary["cells"] < 1e5 and run.outputs


@pytest.mark.parametrize("settings, cause", [
    (["Adaptivity/Accuracy=1"], "less than 1"),
    (["Adaptivity/Accuracy=1e-3", "Adaptivity/Levels=2"], "Adaptivity/Levels"),
    (["Adaptivity/Accuracy=1e-3", "Time/Step=0.1"], "Time/Step must be auto")])
def test_refusals(square, settings, cause):
    square(*settings).failed(2, cause)


@release_only
def test_a_stopped_pass_goes_on(square, tmp_path):
    settings = [*WAVE, "Output/Quantities=q = integral(u^2)",
                "Adaptivity/Accuracy=3e-4"]
    case, directory = tmp_path / "square.prm", tmp_path / "output"
    with subprocess.Popen(command_for(directory, case, settings), text=True,
                          stdout=subprocess.PIPE) as process:
        for mark in "Pass 2", "%":
            assert any(mark in line for line in process.stdout)
        process.send_signal(signal.SIGTERM)
        process.communicate()
    assert process.returncode == 1

    run = Run(directory, case, settings, ["--resume"], ranks=2).balanced()
    assert "Pass 2" not in run.stdout and "Pass 3" in run.stdout
    assert run.summary["quantities"]["q"] == pytest.approx(
        0.125 * (0.7 - 0.01), rel=3e-4)
    assert not list(directory.glob("earlier-checkpoints*"))


def test_a_generous_end_time_does_not_keep_the_passes_from_ending(square):
    """Only the coarser meshes start explicitly, and see the first layer."""
    run = square(
        "Mesh/Rectangle=", "Mesh/Line=0, 4, 10", "Equation/Initial value=100",
        "Equation/Capacity=1: 1e-3; 2: 4e-4", "Boundary/Dirichlet=left: 0",
        "Equation/Diffusion=1: 1e-9/9.81; 2: 2e-10/9.81",
        "Boundary/Wall=right", "Time/End time=1e11", "Time/Stop at=done",
        "Output/Events=done: 1e-3*integral(u, region 1)"
        " + 4e-4*integral(u, region 2) < 0.064; never: mean(u) < 0",
        "Adaptivity/Accuracy=1e-5").succeeded()
    # From the series of the two layers' modes.
    assert run.summary["events"]["done"] == pytest.approx(6.1498188e8, 1e-5)
    assert run.summary["errors"]["never"] is None
