"""Coefficients and data from rasters, meshes and scattered points."""

import numpy as np
import pytest
from conftest import release_only
from field_files import lattice, raster_text, write_points, write_series
from pytest import approx

CLOSED = ["Boundary/Wall=default", "Mesh/Subdivisions=3, 4"]
AS_START = [*CLOSED, "Equation/Initial value=f", "Time/End time=0"]
BOX = ["Mesh/Rectangle=", "Mesh/Box=0, 0, 0, 1, 1, 1",
       "Mesh/Subdivisions=2, 2, 2"]
THROUGH = ["Boundary/Dirichlet=left: 1; right: 0", "Boundary/Wall=default",
           "Time/End time=steady", "Equation/Diffusion=f"]


@pytest.fixture
def raster(square, tmp_path):
    def run(pixels, *settings, option="", **options):
        (tmp_path / "f.asc").write_text(raster_text(pixels))
        return square(f"Equation/Fields=f: f.asc{option}", *settings,
                      **options)
    return run


@pytest.mark.parametrize("seed, ranks", [(1, 0), (2, 3)])
def test_a_raster_has_its_mass_and_its_range(raster, seed, ranks):
    pixels = np.random.default_rng(seed).uniform(1, 9, (11, 17))
    summary = raster(pixels, *AS_START, "Equation/Diffusion=0.1",
                     "Time/End time=0.01", ranks=ranks).balanced().summary
    assert summary["mass_initial"] == approx(pixels.mean(), rel=1e-9)
    assert summary["lower_bound"] == approx(pixels.min(), rel=1e-12)
    assert summary["upper_bound"] == approx(pixels.max(), rel=1e-12)


@pytest.mark.parametrize("settings", [
    ["Equation/Capacity=f"], ["Equation/Content=f*u", *BOX]])
def test_a_raster_of_porosities_has_its_volume(raster, settings):
    pixels = np.random.default_rng(8).uniform(0.05, 0.5, (23, 19))
    run = raster(pixels, *CLOSED, *settings,
                 "Equation/Initial value=1").balanced()
    assert run.summary["mass_final"] == approx(pixels.mean(), rel=1e-9)


def test_a_nonlinear_content_must_be_followed(raster):
    case = [*AS_START, "Equation/Content=f*(u + u^3)",
            "Equation/Initial value=1"]
    run = raster([[1, 2, 6]], *case).succeeded()
    assert (run.stderr, run.summary["mass_final"]) == ("", approx(6))
    assert "only sampled" in raster([[1, 6] * 9], *case).succeeded().stderr


def test_a_point_source_reads_the_field_where_it_lies(raster):
    run = raster([[1, 2], [3, 4]], *CLOSED, "Equation/Diffusion=1",
                 "Equation/Point sources=well: 0.6, 0.7: f*t").balanced()
    assert run.summary["mass_source"] == approx(1)


def test_one_small_pixel_is_not_missed(raster):
    pixels = np.zeros((200, 200))
    pixels[37, 151] = 4e4
    run = raster(pixels, *CLOSED, "Equation/Source=f").balanced()
    assert run.summary["mass_source"] == approx(1, rel=1e-9)


def test_a_raster_as_a_boundary_flux(raster):
    pixels = np.random.default_rng(3).uniform(1, 9, (7, 5))
    run = raster(pixels, *CLOSED, "Boundary/Neumann=top: f",
                 "Equation/Diffusion=1").balanced()
    assert run.summary["inflow"]["top"] == approx(pixels[0].mean(), rel=1e-9)


def test_layers_in_series_have_the_harmonic_mean(raster):
    layers = np.array([1, 1e-3, 30, 0.2])
    run = raster([layers], *THROUGH, "Mesh/Subdivisions=8, 2").succeeded()
    assert run.summary["inflow"]["left"] == approx(1 / np.mean(1 / layers))


def test_a_smooth_raster_is_bilinear(raster):
    run = raster([[1, 3], [0, 2]], *AS_START, "Mesh/Subdivisions=4, 4",
                 "Output/Probes=p: 0.4, 0.6", option=", smooth").succeeded()
    assert run.summary["probes"]["p"] == approx(2 * 0.3 + 0.7)


@pytest.mark.parametrize("term", [
    "Equation/Source=f", "Equation/Diffusion=f", "Equation/Initial value=f",
    "Equation/Capacity=f", "Boundary/Dirichlet=right: f"])
def test_a_missing_value_that_is_needed(raster, term):
    raster([[1, -9999]], *CLOSED, term).failed(2, "f.asc", "missing value at")


def test_a_missing_value_that_is_not_needed(raster):
    run = raster([[3, -9999]], *CLOSED, "Mesh/Subdivisions=4, 4",
                 "Equation/Source=if(x < 0.5, f, 1)").balanced()
    assert run.summary["mass_source"] == approx(2)


def test_a_field_must_cover_the_mesh(raster):
    raster([[1]], *AS_START, "Mesh/Rectangle=0, 0, 2, 1").failed(
        2, "f.asc", "does not cover the point", "to (1, 1)")


def test_a_resumed_run_checks_its_fields(raster):
    case = [*CLOSED, "Equation/Definitions=s = 2*f", "Equation/Source=s",
            "Output/Checkpoint interval=1"]
    raster([[1, 2]], *case).succeeded()
    raster([[1, 2.5]], *case, "Time/End time=2", options=["--resume"]).failed(
        2, "Equation/Fields")
    run = raster([[1, 2]], *case, "Time/End time=2", options=["--resume"])
    assert run.balanced().summary["mass_source"] == approx(6)


@pytest.mark.parametrize("kind, name", [
    ("triangle", "f.vtu"), ("quad", "f.vtk"), ("tetra", "f.vtk"),
    ("wedge", "f.vtu"), ("hexahedron", "f.vtu")])
def test_any_cell_gives_back_a_linear_function(square, tmp_path, kind, name):
    is_solid = kind not in ("triangle", "quad")
    write_points(tmp_path / name, lattice(kind, 3, seed=4),
                 f=lambda x, y, z: 1 + x - 2 * y + 3 * z,
                 g=lambda x, y, z: x)
    run = square(f"Equation/Fields=f: {name}, f", *AS_START,
                 *(BOX if is_solid else []),
                 "Equation/Exact solution=1 + x - 2*y" + is_solid * " + 3*z")
    assert run.succeeded().summary["l2_error"] < 1e-10


@pytest.mark.parametrize("kind", ["triangle", "tetra"])
def test_cell_data_on_another_mesh_have_their_mass(square, tmp_path, kind):
    mesh = lattice(kind, 3, seed=5)
    corners = mesh.points[mesh.cells[0].data]
    edges = (corners[:, 1:] - corners[:, :1])[..., :corners.shape[1] - 1]
    sizes = np.abs(np.linalg.det(edges))
    values = np.random.default_rng(6).uniform(0, 1, len(sizes))
    mesh.cell_data = {"f": [values]}
    mesh.write(tmp_path / "f.vtu")
    run = square("Equation/Fields=f: f.vtu", *AS_START,
                 *(BOX if kind == "tetra" else [])).succeeded()
    assert run.summary["mass_initial"] == approx(
        np.average(values, weights=sizes), rel=1e-8)


def test_the_mesh_s_own_cell_data_move_with_it(square, tmp_path):
    mesh = lattice("triangle", 6)
    x = mesh.points[mesh.cells[0].data, 0].mean(axis=1)
    mesh.cell_data = {"k": [np.where(x < 1 / 3, 1., 100.)]}
    mesh.points = mesh.points.astype(np.float32)
    mesh.write(tmp_path / "m.vtu")
    run = square("Mesh/Rectangle=", "Mesh/File=m.vtu", "Mesh/Scale=2",
                 "Mesh/Boundaries=left: x < 1e-9; right: x > 2 - 1e-9",
                 "Equation/Fields=f: m.vtu, k", *THROUGH).succeeded()
    assert run.summary["inflow"]["left"] == approx(1 / (1 / 3 + 2 / 300))


def test_a_series_is_linear_in_time(square, tmp_path):
    heights = {0: 1, 0.25: 5, 0.3: 0, 1: 2}
    for time, height in heights.items():
        write_points(tmp_path / f"{time}.vtu", lattice("quad", 2),
                     s=lambda x, y, z, h=height: 2 * h * x)
    write_series(tmp_path / "s.pvd", {t: f"{t}.vtu" for t in heights})

    def mass(option):
        return square(f"Equation/Fields=s: s.pvd, s{option}", *CLOSED,
                      "Equation/Source=s").balanced().summary["mass_source"]
    assert mass("") == approx(0.75 + 0.125 + 0.7, rel=1e-9)
    assert [mass(", last"), mass(", 0.25"), mass(", 0.125")] == approx(
        [2, 5, 3])
    square("Equation/Fields=s: s.pvd, s, 7").failed(2, "from 0 to 1")
    (tmp_path / "0.3.vtu").write_bytes((tmp_path / "1.vtu").read_bytes()[:400])
    square("Equation/Fields=s: s.pvd").failed(2, "0.3.vtu")


def swirl(x, y, z):
    return [np.sin(np.pi * x) * np.cos(np.pi * y),
            -np.cos(np.pi * x) * np.sin(np.pi * y), z]


@release_only
def test_a_computed_flow_keeps_a_uniform_value(square, tmp_path):
    write_points(tmp_path / "b.vtu", lattice("triangle", 13, seed=7), U=swirl)
    run = square("Equation/Fields=U: b.vtu", "Equation/Velocity=U/0.5",
                 "Equation/Initial value=3", "Boundary/Wall=default",
                 "Bounds/Lower=none", "Bounds/Upper=none").balanced()
    assert "Velocity: incompressible" in run.stdout
    assert [run.summary["minimum"], run.summary["maximum"]] == approx(
        [3, 3], rel=1e-10)


def test_a_flow_that_spreads_is_not_corrected(square, tmp_path):
    write_points(tmp_path / "b.vtu", lattice("triangle", 13, seed=7),
                 U=lambda x, y, z: [1 + 0.05 * x, z, z])
    run = square("Equation/Fields=U: b.vtu", "Equation/Velocity=U", *CLOSED,
                 "Equation/Initial value=1", "Boundary/Neumann=right: 0",
                 "Boundary/Inflow=left: exp(-0.05*t)").balanced()
    assert run.summary["mass_final"] == approx(np.exp(-0.05), rel=1e-5)


def test_a_flow_in_doubt_draws_a_warning(solve):
    """The corners of a sliding lid are more than its data resolve."""
    doubted, meant = (
        solve("cavity.prm", f"Equation/Incompressible={choice}", name=choice)
        for choice in ("auto", "false"))
    assert doubted.succeeded().summary["maximum"] > 1.1
    assert "nearly free of divergence" in doubted.stderr
    assert meant.succeeded().stderr == ""


def test_vectors_have_components_and_a_norm(square, tmp_path):
    write_points(tmp_path / "b.vtu", lattice("quad", 1),
                 U=lambda x, y, z: [3 + z, 4 + z, z], p=lambda x, y, z: x)
    case = ["Equation/Fields=U: b.vtu, U", *CLOSED]
    run = square(*case, "Equation/Source=norm(2*U) + U_y").balanced()
    assert run.summary["mass_source"] == approx(14)
    square(*case, "Equation/Source=U").failed(2, "U_x, U_y")
    square("Equation/Fields=U: b.vtu, V").failed(2, "b.vtu", '"V"', '"U", "p"')


def test_scattered_points_have_voronoi_s_cells(square, tmp_path):
    (tmp_path / "wells.csv").write_text(
        "name;X;Y;depth;K [m/d]\nA;0,2;0,1;3;1\nB;0,9;0,8;NA;5\n")
    run = square("Equation/Fields=f: wells.csv, K", *AS_START).succeeded()
    assert run.summary["mass_initial"] == approx(3, rel=1e-9)
    square("Equation/Fields=f: wells.csv", *AS_START).failed(2, "depth")
    square("Equation/Fields=f: wells.csv, depth", *AS_START).failed(
        2, "missing value")
