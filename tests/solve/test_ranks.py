"""ddg-solve under mpirun."""

import csv
import runpy

import numpy as np
import pytest
from checkpoint_format import KEEP, distance
from conftest import PROGRAM, execute, release_only
from meshes import grid, sector

PLOT = PROGRAM.with_name("ddg-plot")

EVERY_CONDITION = [
    "Mesh/Subdivisions=9, 7", "Mesh/Refinements=1", "Time/End time=0.02",
    "Equation/Diffusion=0.02*u^2 + 0.01*(x > 0.3)",
    "Equation/Source=exp(-1e5*(t - 0.01)^2 - 300*(x - 0.6)^2) - u",
    "Equation/Initial value=y > x", "Scheme/Slope limiter=tvb",
    "Boundary/Dirichlet=left: 1 + sin(400*t + 5*y)",
    "Boundary/Robin=right: 3; 0.5*t", "Boundary/Neumann=top: 0.1*x",
    "Boundary/Wall=bottom", "Output/Probes=0.5, 0.5; 1/3, 1/7"]


def assert_alike(run, alone, tolerance):
    assert distance(run.balanced(), alone.balanced()) <= tolerance
    assert run.summary["steps"] == alone.summary["steps"]
    for name, column in alone.budget.items():
        assert run.budget[name] == pytest.approx(column,
                                                 abs=max(tolerance, 1e-12))

    # All but the progress, the ranks and the rounding of the results.
    def report(text):
        return [line for line in text.splitlines()[1:]
                if line.startswith(("Diameters", "Lower", "Upper", "Note"))]
    assert report(run.stdout) == report(alone.stdout)
    assert run.stderr == alone.stderr


@release_only
def test_a_front_in_one_corner(square):
    # The ranks share the cells around it, and pass over the level ones.
    settings = ["Mesh/Subdivisions=12, 12", "Mesh/Refinements=2", KEEP,
                "Equation/Diffusion=u", "Boundary/Wall=default",
                "Equation/Initial value=x + y < 0.6", "Time/Method=ssp-rk43",
                "Time/End time=1e-3"]
    assert_alike(square(*settings, ranks=3), square(*settings, name="one"), 0)


@release_only
@pytest.mark.parametrize("ranks, flow, tolerance", [
    (2, "Equation/Flux=u^2; 0", 0),
    (5, "Equation/Velocity=(1 + x)*y; 0", 0),
    (3, "Equation/Velocity=(1 + 9*t)*sin(pi*y)^2; 0", 1e-12)])
def test_every_condition(square, ranks, flow, tolerance):
    alone = square(*EVERY_CONDITION, flow, KEEP, name="alone")
    run = square(*EVERY_CONDITION, flow, KEEP, ranks=ranks)
    assert run.succeeded().summary["ranks"] == ranks
    assert_alike(run, alone, tolerance)


@pytest.mark.parametrize("operator", ["fused", "mesh-worker", "matrix-free"])
def test_a_rotation(square, tmp_path, operator):
    settings = ["Mesh/Rectangle=", sector(3).write(tmp_path / "ring.msh"),
                "Mesh/Periodic=file", "Mesh/Refinements=1",
                "Equation/Flux=-y*u^2; x*u^2", "Equation/Diffusion=0.01",
                "Equation/Initial value=x > 3*y", "Scheme/Slope limiter=tvb",
                "Boundary/Dirichlet=default: 0", "Time/End time=0.02",
                f"Scheme/Operator={operator}", KEEP]
    assert_alike(square(*settings, ranks=3), square(*settings, name="alone"),
                 1e-12)


@pytest.mark.parametrize("setting", [
    "Equation/Velocity=1; 1", "Scheme/Operator=matrix-free",
    "Scheme/Operator=mesh-worker", "Equation/Model=vorticity",
    "Mesh/Cells=quadrilaterals"])
def test_ranks_without_cells(square, setting):
    settings = ["Mesh/Subdivisions=1, 1", "Equation/Diffusion=0.1",
                "Equation/Initial value=x*y", "Boundary/Dirichlet=default: 0",
                "Time/End time=0.1", setting, KEEP]
    run = square(*settings, ranks=4)
    assert_alike(run, square(*settings, name="alone"), 1e-12)
    assert execute(PLOT, run.directory).returncode == 0


@pytest.mark.parametrize("shift", [0, 4e6])
@pytest.mark.parametrize("cells", ["triangles", "quadrilaterals"])
def test_the_pieces_make_up_the_solution(square, cells, shift):
    run = square(f"Mesh/Cells={cells}", "Mesh/Subdivisions=5, 3",
                 f"Mesh/Shift={shift}, 0", "Time/End time=0",
                 f"Equation/Initial value=(x - {shift})*y - y^2",
                 "Bounds/Lower=none", "Bounds/Upper=none",
                 "Boundary/Wall=default", ranks=3).succeeded()
    assert run.outputs[0].suffix == ".pvtu"
    points = run.outputs[0].read_text().partition("<PPoints>")[2]
    assert ("Float64" if shift > 0 else "Float32") in points

    state = runpy.run_path(PLOT)["read_state"]("", 0, run.outputs[0], "u")
    x, y = np.moveaxis(state.nodes, 2, 0)
    assert len(state.nodes) == 30
    assert state.values == pytest.approx((x - shift) * y - y**2, abs=1e-6)


@release_only
@pytest.mark.parametrize("cells", ["triangles", "quadrilaterals"])
def test_a_convergence_study(square, cells):
    def errors(**options):
        run = square(f"Mesh/Cells={cells}", "Mesh/Subdivisions=5, 3",
                     "Equation/Diffusion=1", "Time/End time=1e-3",
                     "Equation/Initial value=cos(pi*x)*cos(pi*y)",
                     "Boundary/Wall=default", options=["--convergence", "3"],
                     **options).succeeded()
        with open(run.directory / "convergence.csv", encoding="utf-8") as file:
            return [float(row["l2_error"])
                    for row in list(csv.DictReader(file))[:2]]

    alone = errors(name="alone")
    assert errors(ranks=4) == pytest.approx(alone, rel=1e-9)
    assert alone[0] / alone[1] > 6


@pytest.mark.parametrize("setting, status, message", [
    ("Equation/Initial value=sqrt(x + y - 0.1)", 2, "not finite"),
    ("Equation/Diffusion=x + y - 0.1", 2, "negative"),
    ("Equation/Difusion=1", 2, "Diffusion"),
    ("Output/Probes=2, 2", 2, "outside"),
    ("Boundary/Neumann=top: x > 0.9 && t > 0.01 ? sqrt(-1) : 0", 2, "finite"),
    ("Equation/Source=x + y > 1.8 ? u^2*1e4 : 0", 1, "t = ")])
def test_a_fault_in_one_corner_gives_one_message(square, setting, status,
                                                 message):
    run = square("Mesh/Subdivisions=8, 8", "Equation/Diffusion=0.01",
                 "Equation/Initial value=1", "Boundary/Wall=default", setting,
                 ranks=3).failed(status, message)
    assert run.stderr.count("ddg-solve: ") - run.stderr.count("warning") == 1
    if status == 1:
        assert run.summary["status"] == "failed"


@pytest.mark.parametrize("file", ["solution-0001.2.vtu", "budget.csv",
                                  "checkpoint.ddg"])
def test_a_full_disk_on_one_rank(solve, tmp_path, file):
    (tmp_path / "output").mkdir()
    (tmp_path / "output" / (file + ".part")).symlink_to("/dev/full")
    run = solve("heat.prm", KEEP, ranks=3).failed(1, file)
    assert run.stderr.count("ddg-solve: ") == 1


def test_the_command_line_is_answered_once(solve):
    run = solve("heat.prm", options=["--nonsense"], ranks=3)
    assert run.failed(2, "unknown").stderr.count("ddg-solve: ") == 1
    run = solve("heat.prm", options=["--version"], ranks=3)
    assert len(run.succeeded().stdout.splitlines()) == 1


def test_runs_without_mpirun_share_no_directory(square, tmp_path, monkeypatch):
    """Or those of a parameter sweep would fail now and then."""
    (tmp_path / "file").touch()
    monkeypatch.setenv("OMPI_MCA_orte_tmpdir_base", str(tmp_path / "file"))
    square("Boundary/Wall=default", "Equation/Initial value=1").balanced()


def test_quadrilaterals_across_a_rotation(square, tmp_path):
    mesh = grid(2, split=lambda i, j: False)
    settings = ["Mesh/Rectangle=", mesh.write(tmp_path / "corner.msh"),
                "Mesh/Periodic=left: bottom", "Adaptivity/Levels=3",
                "Equation/Stream function=2*(x^2 + y^2)", KEEP,
                "Equation/Initial value=(x - 0.1)^2 + (y - 0.6)^2 < 0.006",
                "Boundary/Dirichlet=default: 0", "Time/End time=0.03",
                "Output/Probes=0.6, 0.01"]
    alone = square(*settings, name="alone")
    assert_alike(square(*settings, ranks=2), alone, 1e-12)

    # The disc has left through one side, and come in through the other.
    first, *_, last = alone.budget["u at (0.6, 0.01)"]
    assert first == 0 and last > 0.9
