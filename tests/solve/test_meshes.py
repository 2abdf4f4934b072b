"""The meshes that users bring."""

import math

import meshio
import numpy as np
import pytest
from conftest import CASES
from meshes import grid, rewrite, sector, with_midpoints

# The halves conduct in series, so u is 1000 x / 500.5 in the first.
LAYERED = "if(x < 0.5, 1000*x, 499.5 + x) / 500.5"


@pytest.fixture
def on_mesh(square, tmp_path):
    def run(mesh, *settings, file="mesh.msh", **options):
        return square("Mesh/Rectangle=", mesh.write(tmp_path / file),
                      *settings, **options)
    return run


def hold_layers(on_mesh, mesh, *settings, **options):
    run = on_mesh(mesh, "Equation/Diffusion=5: 1; 6: 1000",
                  f"Equation/Initial value={LAYERED}",
                  f"Equation/Exact solution={LAYERED}",
                  "Boundary/Dirichlet=1: 0; 2: 1", "Boundary/Wall=3; 4",
                  "Time/End time=1e-4", *settings, **options).balanced()
    assert run.summary["linf_error"] < 1e-11
    assert run.summary["mass_final"] == pytest.approx(375.125 / 500.5)
    return run


@pytest.mark.parametrize("suffix", ["msh", "vtk", "mphtxt"])
def test_each_format_gives_boundaries_and_regions(on_mesh, suffix):
    assert hold_layers(on_mesh, grid(),
                       file="mesh." + suffix).summary["cells"] == 32


@pytest.mark.parametrize("suffix", ["msh", "vtk"])
def test_quadrilaterals_are_split(on_mesh, suffix):
    mesh = grid(split=lambda i, j: (i + j) % 2)
    mesh.nodes.append((9, 9))
    run = hold_layers(on_mesh, mesh, file="mesh." + suffix)
    assert "split into two triangles each: 8" in run.stdout


def test_blanks_at_the_ends_of_lines(on_mesh):
    mesh = grid()
    mesh.vtk = lambda: grid().vtk().replace("\n", " \r\n")
    hold_layers(on_mesh, mesh, file="mesh.vtk")


def test_a_dart_is_split_through_its_notch(on_mesh):
    mesh = grid(1, split=lambda i, j: False)
    for corner, notch in enumerate([(0.7, 0.7), (0.3, 0.7)]):
        mesh.nodes[:2] = [(0, 0), (1, 0)]
        mesh.nodes[corner] = notch
        run = on_mesh(mesh, "Equation/Initial value=1",
                      "Boundary/Wall=default").balanced()
        assert run.summary["mass_final"] == pytest.approx(0.3)


def test_higher_order_cells_may_be_read_by_their_corners(on_mesh):
    hold_layers(on_mesh, with_midpoints(grid()), "Mesh/Curved=false")


@pytest.mark.parametrize("version", ["2.2", "4.1"])
def test_binary_files(solve, tmp_path, version):
    case = "plume.prm", "Time/End time=0.1"
    file = rewrite(CASES / "obstacle.msh", tmp_path / "binary.msh", version)
    assert solve(*case, f"Mesh/File={file}").balanced().summary[
        "l2_norm"] == pytest.approx(solve(*case).summary["l2_norm"], rel=1e-12)


def test_two_regions_reach_their_steady_state(on_mesh):
    run = on_mesh(grid(2), "Equation/Diffusion=sand: 1; clay: 1000",
                  "Equation/Initial value=sand: 1",
                  f"Equation/Exact solution={LAYERED}", "Time/End time=0.3",
                  "Boundary/Dirichlet=left: 0; right: 1",
                  "Boundary/Wall=default").balanced()
    assert run.summary["mass_initial"] == pytest.approx(0.5, abs=1e-15)
    assert (run.summary["lower_bound"], run.summary["upper_bound"]) == (0, 1)
    assert run.summary["linf_error"] < 1e-4


def test_sources_and_tensors_by_region(on_mesh):
    run = on_mesh(grid(), "Equation/Source=Clay: t > 1 ? 0 : 3",
                  "Equation/Diffusion=sand: 0; 0; 0; 1; default: 0.1",
                  "Boundary/Wall=default", "Time/End time=0.1",
                  "Output/Probes=a: 0.4, 0.5; b: 0.6, 0.5").balanced()
    assert run.budget["u at a"][-1] == 0
    assert run.budget["u at b"][-1] == pytest.approx(0.3)
    on_mesh(grid(), "Equation/Diffusion=sand: 1").failed(2, "clay = 6")


def test_a_hole_no_groups_and_an_inner_curve(on_mesh):
    mesh = grid(3)
    del mesh.cells[8:10]
    mesh.cells = [(0, nodes) for _, nodes in mesh.cells]
    mesh.edges, mesh.names = [(7, (1, 5))], {(1, 7): "fault"}
    settings = "Equation/Diffusion=1", "Equation/Initial value=1"

    run = on_mesh(mesh, *settings, "Boundary/Wall=default",
                  "Time/End time=0.01").balanced()
    assert run.summary["mass_final"] == pytest.approx(8 / 9)
    on_mesh(mesh, *settings).failed(2, "0 (the faces in no physical curve)")
    on_mesh(mesh, "Boundary/Wall=fault; default").failed(2, "inside the mesh")


def test_map_coordinates(on_mesh):
    def run(x0, y0):
        mesh = grid(6, lambda x, y: (x0 + x, y0 + y))
        return on_mesh(mesh, "Mesh/Periodic=left: right", "Mesh/Refinements=1",
                       "Equation/Diffusion=0.01", "Equation/Velocity=1; 0",
                       f"Equation/Initial value=x - {x0} < 0.5",
                       "Boundary/Wall=default", "Time/End time=0.3").balanced()

    near = run(0, 0).summary["l2_norm"]
    far = run(512345.678, 5412345.678)
    assert far.summary["l2_norm"] == pytest.approx(near, rel=1e-6)

    written = meshio.read(far.outputs[0])
    x = written.points[written.cells_dict["triangle6"]][:, :, 0] - 512345.678
    assert 24 * x == pytest.approx(np.round(24 * x), abs=1e-6)
    assert x[:, 3] == pytest.approx((x[:, 0] + x[:, 1]) / 2, abs=1e-8)
    u = written.point_data["u"].ravel()[written.cells_dict["triangle6"]]
    assert (u.round() == (x.mean(axis=1, keepdims=True) < 0.5)).all()


@pytest.mark.parametrize("pairs", ["left: right, top: 3", "file", "x, 3: 4"])
def test_pairs_of_sides_give_the_reference_error(solve, pairs):
    summary = solve("heat.prm", f"Mesh/Periodic={pairs}",
                    "Mesh/Refinements=1").balanced().summary
    assert summary["l2_error"] == pytest.approx(1.574e-4, rel=0.01)


# A pattern with the ring's symmetry, carried and spread along the circles.
PATTERN = "2 + exp(-0.8*t) * sin(4*(atan2(y, x) - t))"
AROUND = ["Equation/Diffusion=0.05*y^2; -0.05*x*y; -0.05*x*y; 0.05*x^2",
          f"Equation/Initial value={PATTERN}", "Time/End time=0.2",
          f"Equation/Exact solution={PATTERN}", "Scheme/Contrast cap=0",
          f"Boundary/Dirichlet=default: {PATTERN}"]


@pytest.mark.parametrize("pairs, flow", [
    ("file", "Velocity=-y; x"), ("right: left", "Flux=-y*u; x*u")])
def test_periodic_by_rotation(on_mesh, pairs, flow):
    runs = [on_mesh(sector(), f"Mesh/Periodic={pairs}", "Equation/" + flow,
                    f"Mesh/Refinements={level}", *AROUND, name=str(level))
            .balanced() for level in (1, 2)]
    assert "rotation of 90 degrees" in runs[0].stdout
    assert math.log2(runs[0].summary["l2_error"]
                     / runs[1].summary["l2_error"]) > 2.7


def test_every_operator_crosses_a_rotation_alike(on_mesh):
    # The square's corner is the centre, where a cell is its own neighbour.
    mesh = grid(3, lambda x, y: (y, 1 - x))
    norms = [on_mesh(mesh, "Mesh/Periodic=right: bottom",
                     "Equation/Diffusion=1e-2 + y^2; -x*y; -x*y; 1e-2 + x^2",
                     "Equation/Flux=-y*u^2; x*u^2", "Time/End time=2e-3",
                     "Equation/Initial value=x > 0.4*y",
                     "Boundary/Dirichlet=default: 0", "Scheme/TVB M=0",
                     "Scheme/Slope limiter=tvb", f"Scheme/Operator={name}")
             .balanced().summary["l2_norm"]
             for name in ("fused", "mesh-worker", "matrix-free")]
    assert norms == pytest.approx([norms[0]] * 3, rel=1e-10)


def test_a_constant_velocity_cannot_cross_a_rotation(on_mesh):
    on_mesh(sector(), "Mesh/Periodic=file", "Equation/Velocity=1; 0",
            "Boundary/Wall=default").failed(2, "must turn with x and y")


def test_sides_that_do_not_match(on_mesh):
    mesh = grid()
    mesh.nodes[9] = (1, 0.3)
    on_mesh(mesh, "Mesh/Periodic=left: right").failed(
        2, "mesh.msh", "(0, 0.25)", "no partner")
    on_mesh(grid(), "Mesh/Periodic=left: right, right: top").failed(
        2, "two periodic sides")
    on_mesh(grid(), "Mesh/Periodic=file").failed(2, "no $Periodic section")


def laid_over(mesh, corners):
    mesh.cells.append((5, tuple(range(len(mesh.nodes), len(mesh.nodes) + 3))))
    mesh.nodes += corners
    return mesh


def moved(node, position, **options):
    mesh = grid(**options)
    mesh.nodes[node] = position
    return mesh


@pytest.mark.parametrize("mesh, file, message", [
    (laid_over(grid(), [(0.4, 0.3), (0.45, 0.3), (0.45, 0.32)]), "mesh.msh",
     "At (0.416666667, 0.333333333) two cells overlap"),
    (moved(6, (0.6, 0.3)), "mesh.msh", "overlap"),
    (moved(6, (0.25, 0)), "mesh.vtk", "a cell is flat"),
    (moved(6, (0.25, 0.25, 0.1)), "mesh.vtk", "differ in z"),
    (moved(0, (1.5, 0.5), n=1, split=lambda i, j: False), "mesh.msh",
     "crosses itself"),
])
def test_faulty_cells(on_mesh, mesh, file, message):
    on_mesh(mesh, file=file).failed(2, file, message)


def test_a_crack_is_pointed_out(on_mesh):
    mesh = laid_over(grid(), [(1, 0), (2, 0), (1, 0.25)])
    run = on_mesh(mesh, "Boundary/Wall=default").succeeded()
    assert "touch without sharing a face, as at (1, 0.125)" in run.stdout


def test_volumes_and_cut_off_files(square, tmp_path):
    file = tmp_path / "mesh.msh"
    settings = "Mesh/Rectangle=", f"Mesh/File={file}"
    file.write_text(grid().msh().replace("\n1 1 2 1 1 1 6\n",
                                         "\n1 4 2 1 1 1 2 6 7\n"))
    square(*settings).failed(2, "a cell is flat")
    file.write_text(sector().msh()[:-30])
    square(*settings).failed(2, "cut off")

    for suffix in "vtk", "mphtxt":
        file = tmp_path / f"mesh.{suffix}"
        text = getattr(grid(), suffix)()
        for length in len(text) // 2, len(text) - 12:
            file.write_text(text[:length])
            square("Mesh/Rectangle=", f"Mesh/File={file}",
                   "Boundary/Wall=default").failed(2, file.name)


def test_the_report_finds_the_cell_that_limits_the_step(on_mesh):
    run = on_mesh(moved(18, (0.75, 0.99)), "Equation/Diffusion=1",
                  "Boundary/Wall=default", "Time/End time=0").succeeded()
    assert "32 cells" in run.stdout
    assert "limits it is at (0.666666667, 0.913333333)" in run.stdout
