"""Quadrilaterals and adaptive meshes in ddg-solve."""

import math

import matplotlib.image
import meshio
import pytest
from conftest import PROGRAM, execute, release_only
from meshes import grid


def unsplit(i, j):
    return False


@release_only
def test_the_front_with_half_the_cells(solve):
    adaptive = solve("adaptive-front.prm", "Output/Interval=0.02").balanced()
    uniform = solve("adaptive-front.prm", "Adaptivity/Levels=0",
                    "Mesh/Cells=quadrilaterals", "Mesh/Refinements=3",
                    name="uniform").balanced().summary
    assert uniform["cells"] == 64**2
    assert adaptive.summary["l2_error"] <= 1.25 * uniform["l2_error"]
    assert max(len(meshio.read(file).cells[0])
               for file in adaptive.outputs.values()) <= uniform["cells"] / 2
    assert adaptive.summary["mass_final"] == pytest.approx(
        adaptive.summary["mass_initial"], rel=1e-12)


def test_an_inflow_is_refined_and_drawn(square):
    run, uniform = (
        square("Mesh/Subdivisions=4, 4", "Mesh/Cells=quadrilaterals", level,
               "Equation/Velocity=1; 0", "Boundary/Dirichlet=left: 1",
               "Boundary/Neumann=default: 0", "Time/End time=0.1",
               "Time/Maximum step=0.015",
               "Output/Probes=0.01, 0.5; 0.5, 0.5", name=level[:4]).balanced()
        for level in ("Adaptivity/Levels=2", "Mesh/Refinements=2"))
    assert "fused stage" in run.stdout
    assert 16 < run.summary["cells"] < 200
    assert run.summary["inflow"]["left"] == pytest.approx(0.1, rel=1e-12)
    assert uniform.budget["u at (0.01, 0.5)"][-1] > 0.9

    # Behind the front and ahead of it, to the default Tolerance.
    for probe in "u at (0.01, 0.5)", "u at (0.5, 0.5)":
        assert run.budget[probe][-1] == pytest.approx(
            uniform.budget[probe][-1], abs=1e-3)

    def white(*options):
        assert execute(PROGRAM.with_name("ddg-plot"), run.directory,
                       *options).returncode == 0
        return matplotlib.image.imread(run.directory / "solution.png").mean()
    assert white("--mesh") > white() + 0.005


def test_a_band_of_fine_cells_takes_no_unstable_steps(square):
    run = square("Mesh/Subdivisions=4, 4", "Adaptivity/Levels=2",
                 "Equation/Velocity=1; 0", "Boundary/Dirichlet=left: 1",
                 "Boundary/Neumann=default: 0", "Time/End time=0.1").balanced()
    assert run.summary["method"] == "ssp-rk43"

    # Von Neumann's limit of the Courant number is 0.306, which gives six
    # steps. The last of five is nearly there.
    assert run.summary["steps"] >= 5


@release_only
def test_a_file_of_parallelograms_with_every_condition(square, tmp_path):
    mesh = grid(4, lambda x, y: (x + 0.5 * y, y), unsplit)
    mesh.cells = [(group, v[k % 4:] + v[:k % 4] if k % 3 else v[::-1])
                  for k, (group, v) in enumerate(mesh.cells)]
    u = "exp(-t)*sin(2*x + y)"
    errors = [square("Mesh/Rectangle=", mesh.write(tmp_path / "sheared.msh"),
                     "Mesh/Cells=quadrilaterals", f"Mesh/Refinements={level}",
                     "Equation/Diffusion=sand: 0.1; clay: 0.1",
                     "Equation/Source=-0.5*u", f"Equation/Initial value={u}",
                     f"Equation/Exact solution={u}", "Time/End time=0.05",
                     f"Boundary/Dirichlet=default: {u}",
                     "Boundary/Neumann=top: 0.1*exp(-t)*cos(2*x + y)",
                     f"Boundary/Robin=bottom: 0.1; {u} - exp(-t)*cos(2*x)")
              .balanced().summary["l2_error"] for level in (1, 2)]
    assert math.log2(errors[0] / errors[1]) > 2.8


@pytest.mark.parametrize("settings, message", [
    (["Equation/Model=vorticity"], "hanging nodes"),
    (["Mesh/Cells=triangles"], "cannot coarsen triangles"),
    (["Mesh/Rectangle=", "Mesh/File={triangles}"], "It has triangles")])
def test_what_cannot_be_adapted(square, tmp_path, settings, message):
    files = {"triangles": tmp_path / "triangles.msh"}
    grid().write(files["triangles"])
    square("Adaptivity/Levels=1", "Boundary/Dirichlet=default: 0",
           *[text.format(**files) for text in settings]).failed(2, message)


def test_a_jump_in_the_diffusion_stays_on_its_faces(square):
    # Steady, with a kink that draws the finest cells.
    u = "x < 0.5 ? 10*x : 4.5 + x"
    run = square("Mesh/Subdivisions=4, 2", "Adaptivity/Levels=2",
                 "Equation/Diffusion=x < 0.5 ? 0.1 : 1", "Time/End time=1e-3",
                 f"Equation/Initial value={u}", f"Equation/Exact solution={u}",
                 f"Boundary/Dirichlet=left, right: {u}",
                 "Boundary/Wall=default").balanced()
    assert run.summary["cells"] > 32
    assert run.summary["linf_error"] < 1e-12


@release_only
@pytest.mark.parametrize("settings", [
    ["Boundary/Dirichlet=left: (y > 0.26)*(y < 0.275)",
     "Equation/Initial value=0.5*(abs(x - 0.6) < 0.1)"],
    ["Equation/Source=100*((x - 0.31)^2 + (y - 0.44)^2 < 0.015^2)"],
    ["Equation/Source=100*((x - 0.39)^2 + (y - 0.31)^2 < 0.012^2)",
     "Equation/Initial value=x < 0.4"]])
def test_data_that_the_coarsest_cells_miss(square, settings):
    """A new mesh starts from a limited state, so both runs always limit."""
    adaptive, uniform = (
        square("Mesh/Subdivisions=4, 4", "Equation/Diffusion=0.001", level,
               "Boundary/Wall=default", "Mesh/Cells=quadrilaterals",
               "Time/End time=0.05", "Time/Method=ssp-rk3",
               "Bounds/Stages=all", *settings).balanced().summary
        for level in ("Adaptivity/Levels=4", "Mesh/Refinements=4"))
    assert adaptive["cells"] < uniform["cells"] / 2
    for key in "mass_final", "maximum", "upper_bound":
        assert adaptive[key] == pytest.approx(uniform[key], rel=1e-3)


@release_only
def test_a_fault_that_only_a_finer_mesh_shows(square):
    run = square("Mesh/Subdivisions=80, 60", "Adaptivity/Levels=1",
                 "Equation/Initial value=x > 0.07", "Equation/Velocity=-1; 0",
                 "Boundary/Wall=top, bottom", "Boundary/Dirichlet=right: 1; "
                 "left: 0*log(abs(y - 1/240) > 1e-9)")
    assert run.failed(1, "not finite").summary["steps"] > 0
