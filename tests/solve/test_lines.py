"""docs/meshes.md: one dimension, and boundary layers."""

import math
import subprocess

import meshio
import numpy as np
import pytest
from conftest import PROGRAM, execute
from test_comsol import comsol_text

QUENCH = ["Equation/Diffusion=1", "Equation/Initial value=1",
          "Boundary/Dirichlet=right: 0", "Time/End time=0.1"]
STEADY = ["Equation/Diffusion=1", "Time/End time=steady"]


@pytest.fixture
def line(square):
    def run(*settings, **options):
        return square("Mesh/Rectangle=", "Mesh/Line=0, 1", *settings,
                      **options)
    return run


def nodes_of(run, direction=0):
    """The vertices' coordinates in one direction."""
    mesh = meshio.read(next(iter(run.outputs.values())))
    (kind, cells), = mesh.cells_dict.items()
    corners = cells[:, :{"line3": 2, "triangle6": 3, "tetra10": 4}[kind]]
    return np.unique(mesh.points[corners][..., direction])


@pytest.mark.parametrize("extra", [
    "Time/Method=auto", "Time/Method=implicit", "Time/Method=chebyshev",
    "Time/Method=ssp-rk3", "Scheme/Operator=mesh-worker",
    "Equation/Content=u + 1e-9*u^2"])
@pytest.mark.parametrize("ranks", [0, 2])
def test_a_quenched_sphere_by_its_series(line, extra, ranks):
    run = line(*QUENCH, "Mesh/Geometry=sphere", "Mesh/Subdivisions=30", extra,
               "Output/Probes=centre: 0", ranks=ranks).balanced()
    modes = [(n, math.exp(-0.1 * (n * math.pi)**2)) for n in range(1, 9)]
    assert run.summary["probes"]["centre"] == pytest.approx(
        sum(2 * (-1)**(n + 1) * decay for n, decay in modes), rel=1e-3)
    assert run.summary["mass_final"] == pytest.approx(
        sum(8 / (math.pi * n * n) * decay for n, decay in modes), rel=1e-3)
    assert run.summary["resolved"] is True


@pytest.mark.parametrize("geometry, resistance", [
    ("plane", lambda a, b: b - a),
    ("cylinder", lambda a, b: math.log(b / a) / (2 * math.pi)),
    ("sphere", lambda a, b: (1 / a - 1 / b) / (4 * math.pi))])
def test_resistances_add_up(line, geometry, resistance):
    run = line(*STEADY, "Mesh/Line=1, 1.001, 1.5, 2",
               f"Mesh/Geometry={geometry}",
               "Equation/Diffusion=1: 0.001; 2: 2; 3: 1",
               "Boundary/Dirichlet=left: 1; right: 0").succeeded()
    assert 1 / run.summary["inflow"]["left"] == pytest.approx(
        1000 * resistance(1, 1.001) + resistance(1.001, 1.5) / 2
        + resistance(1.5, 2), rel=1e-6)


@pytest.mark.parametrize("settings, exact, error", [
    (["Equation/Velocity=1", "Mesh/Periodic=x"], "sin(2*pi*(x - t))", 2e-5),
    (["Equation/Flux=u", "Mesh/Periodic=left: right", "Mesh/Refinements=1"],
     "sin(2*pi*(x - t))", 5e-6),
    (["Equation/Flux=u^2/2", "Equation/Diffusion=0.05",
      "Boundary/Dirichlet=default: EXACT"], "0.5 - 0.5*tanh(5*x - 2.5*t)",
     2e-5),
    (["Equation/Diffusion=2*u", "Boundary/Wall=default", "Mesh/Line=-6, 6"],
     "max(0, (1 + t)^(-1/3) - x^2/(12*(1 + t)))", 2e-3),
    (["Equation/Flux=u^2/2", "Boundary/Dirichlet=left: 1; right: 0"],
     "x < 0.2 + t/2", 0.05),
    (["Equation/Diffusion=1", "Equation/Point sources=p: 0.3: 1",
      "Boundary/Robin=default: 1; 0", "Time/End time=steady"],
     "min(1.7*(1 + x), 1.3*(2 - x))/3", 1e-6),
    (["Equation/Diffusion=1", "Equation/Contact=1, 2: 1",
      "Mesh/Line=0, 0.5, 1", "Boundary/Total flux=left: 1",
      "Boundary/Dirichlet=right: 0", "Time/End time=steady"],
     "1 - x + (x < 0.5)", 1e-8)])
def test_each_term_against_an_exact_solution(line, settings, exact, error):
    run = line(f"Equation/Initial value={exact}",
               f"Equation/Exact solution={exact}",
               *[text.replace("EXACT", exact) for text in settings])
    assert run.succeeded().summary["l2_error"] < error
    assert run.summary["worst_bound_violation"] < 1e-14


@pytest.mark.parametrize("term, exact", [
    ("Diffusion=0.02", "exp(-0.08*pi^2*t)*sin(2*pi*x)"),
    ("Velocity=1", "sin(2*pi*(x - t))")])
def test_the_estimate_is_near_the_true_error(line, term, exact):
    summary = line(f"Equation/{term}", "Mesh/Periodic=x",
                   "Mesh/Subdivisions=16",
                   f"Equation/Initial value={exact}", "Bounds/Lower=-2",
                   f"Equation/Exact solution={exact}",
                   "Bounds/Upper=2").balanced().summary
    true = summary["l2_error"] / summary["l2_norm"]
    assert true / 3 < summary["error_estimate"] < 3 * true


def test_a_layer_resolves_a_thin_source(line):
    settings = [*STEADY, "Equation/Source=exp(-x/1e-4)/1e-8",
                "Boundary/Dirichlet=default: 0", "Output/Probes=middle: 0.5"]
    assert line(*settings).succeeded().summary["resolved"] is False
    summary = line(*settings, "Mesh/Boundary layers=left: 2e-5").summary
    assert summary["probes"]["middle"] == pytest.approx(0.5, rel=1e-4)
    assert summary["resolved"] is True and summary["cells"] < 150


@pytest.mark.parametrize("mesh, direction, sides", [
    (["Mesh/Line=0, 0.01, 1"], 0, ("left", "2")),
    (["Mesh/Line=", "Mesh/Rectangle=0, 0, 1, 1"], 1, ("bottom", "top")),
    (["Mesh/Line=", "Mesh/Box=0, 0, 0, 1, 1, 1", "Mesh/Subdivisions=1, 4, 1"],
     1, ("front", "back"))])
def test_layers_grow_by_a_fifth(line, mesh, direction, sides):
    sizes = np.diff(nodes_of(line(
        *mesh, "Mesh/Boundary layers={}: 1e-6; {}: 1e-3".format(*sides),
        "Boundary/Wall=default", "Time/End time=0").succeeded(), direction))
    assert sizes[[0, -1]] == pytest.approx([1e-6, 1e-3], rel=0.05)
    for layer in sizes[:10], sizes[:-10:-1]:
        assert layer[1:] / layer[:-1] == pytest.approx(1.2, abs=0.02)


@pytest.mark.parametrize("name, options", [
    ("mesh.msh", ""), ("mesh.msh", "-format msh22 -order 2"),
    ("mesh.vtk", ""), ("mesh.mphtxt", None)])
def test_lines_from_files(line, tmp_path, name, options):
    (tmp_path / "line.geo").write_text(
        "Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {3, 0, 0};\n"
        "Line(1) = {1, 2}; Line(2) = {3, 2};\n"
        "Physical Point(1) = {1}; Physical Point(2) = {3};\n"
        "Physical Curve(3) = {1}; Physical Curve(4) = {2};\n")
    if options is None:
        (tmp_path / name).write_text(comsol_text(4, [(0,), (1,), (3,)], [
            ("vtx", [(1, [0]), (2, [2])]),
            ("edg", [(3, [0, 1]), (4, [2, 1])])]))
    else:
        subprocess.run(["gmsh", "-1", *options.split(), "line.geo", "-o",
                        name], cwd=tmp_path, check=True, capture_output=True)
    run = line(*STEADY, "Mesh/Line=", f"Mesh/File={name}",
               "Equation/Diffusion=3: 1; 4: 4",
               "Boundary/Dirichlet=1: 3; 2: 0").succeeded()
    assert run.summary["inflow"]["1"] == pytest.approx(2)


def test_a_line_resumes_on_other_ranks(line):
    settings = [*QUENCH, "Mesh/Geometry=cylinder", "Output/Interval=0.05",
                "Output/Checkpoint interval=1", "Mesh/Subdivisions=10",
                "Time/Method=ssp-rk3"]
    whole = line(*settings, name="whole").balanced()
    line(*settings, "Time/End time=0.05").balanced()
    line(*settings, "Mesh/Geometry=sphere", options=["--resume"]).failed(
        2, "Mesh/Geometry")
    resumed = line(*settings, options=["--resume"], ranks=3).balanced()
    assert resumed.summary["l2_norm"] == pytest.approx(
        whole.summary["l2_norm"], rel=1e-12)


def test_a_line_is_drawn_as_curves(line):
    directory = line(*QUENCH, "Mesh/Geometry=sphere").balanced().directory
    plot = PROGRAM.with_name("ddg-plot")
    assert execute(plot, directory, "--mesh").returncode == 0
    assert (directory / "solution.png").stat().st_size > 10000
    assert "curves" in execute(plot, directory, "--contours", "3").stderr


@pytest.mark.parametrize("settings, message", [
    (["Mesh/Line=0"], "at least two"), (["Mesh/Line=0, 1, 1"], "ascending"),
    (["Mesh/Rectangle=0, 0, 1, 1"], "not both"),
    (["Mesh/Subdivisions=3, 4"], "one for each"),
    (["Mesh/Line=-1, 1", "Mesh/Geometry=sphere"], "radius"),
    (["Mesh/Geometry=cylinder", "Mesh/Line=1, 2", "Mesh/Periodic=x"],
     "periodic"),
    (["Mesh/Line=", "Mesh/Rectangle=0, 0, 1, 1", "Mesh/Geometry=sphere"],
     "is for a line"),
    (["Mesh/Axisymmetric=true"], "Mesh/Geometry"),
    (["Mesh/Boundary layers=top: 0.1"], "left, right"),
    (["Mesh/Boundary layers=left: 0"], "positive"),
    (["Mesh/Boundary layers=1e-3"], "side: size"),
    (["Mesh/Boundary layers=right: 1e-20"], "Boundary layers"),
    (["Equation/Velocity=1; 0"], "one component"),
    (["Equation/Source=y"], "u, x, t"),
    (["Adaptivity/Levels=1"], "two dimensions"),
    (["Scheme/Operator=matrix-free"], "segments")])
def test_what_a_line_cannot_take_is_named(line, settings, message):
    line("Boundary/Wall=default", *settings).failed(2, message)
