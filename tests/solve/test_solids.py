"""Meshes of tetrahedra, from the file to the picture."""

import itertools
import math
import runpy

import meshio
import numpy as np
import pytest
from checkpoint_format import KEEP, distance
from conftest import CASES, PROGRAM, execute, release_only

PLOT = PROGRAM.with_name("ddg-plot")
EXPLICIT = "Time/Method=ssp-rk43"
QUADRATIC = "1 + x*y - 2*y*z + z^2 + 3*x"
ROUGH = ["Equation/Initial value=sin(9*x + 7*y*y - 11*z) > 0",
         "Equation/Diffusion=0.02*(0.1 + u)"]

# VTK's and Gmsh's order.
CUBE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0),
        (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


@pytest.fixture
def solid(solve, tmp_path):
    """Runs settings on a mesh file, or else on the unit cube."""
    case = tmp_path / "solid.prm"
    case.write_text("subsection Time\n  set End time = 0\nend\n")

    def run(*settings, mesh=None, **options):
        shape = ([f"Mesh/File={mesh}"] if mesh else
                 ["Mesh/Box=0, 0, 0, 1, 1, 1", "Mesh/Subdivisions=2, 2, 2"])
        return solve(case, *shape, *settings, **options)
    return run


def mixed_mesh(seed):
    """Hexahedra, prisms and pyramids in the unit cube, numbered at random.

    Returns the points, and the cells and the faces on x = 0 by their types.
    """
    random = np.random.default_rng(seed)
    points = list(itertools.product(range(4), repeat=3))
    cells = {"hexahedron": [], "wedge": [], "pyramid": [], "quad": []}
    for i, j, k in itertools.product(range(3), repeat=3):
        v = [points.index((i + a, j + b, k + c)) for a, b, c in CUBE]
        if i == 0:
            cells["quad"].append([v[n] for n in (0, 3, 7, 4)])
        if (i + j) % 3 == 0:
            cells["wedge"] += [[v[n] for n in (0, 1, 2, 4, 5, 6)],
                               [v[n] for n in (0, 2, 3, 4, 6, 7)]]
        elif k == 1:
            points.append((i + 0.5, j + 0.5, k + 0.5))
            cells["pyramid"] += [
                [*(v[n] for n in face), len(points) - 1] for face in
                [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5),
                 (2, 3, 7, 6), (3, 0, 4, 7)]]
        else:
            cells["hexahedron"].append(v)

    x = np.array(points, float)
    x += random.uniform(-0.1, 0.1, x.shape) * ((0 < x) & (x < 3)).all(
        axis=1, keepdims=True)
    order = random.permutation(len(x))
    return x[order] / 3, [(kind, order.argsort()[np.array(rows)])
                          for kind, rows in cells.items()]


def write_mesh(file, points, cells, **options):
    """Faces are in group 7, and cells in group 1."""
    tags = [np.full(len(rows), 7 if kind in ("quad", "triangle") else 1)
            for kind, rows in cells]
    meshio.write(file, meshio.Mesh(points, cells, cell_data={
        "gmsh:physical": tags, "gmsh:geometrical": tags}), **options)
    return file


def tetrahedra():
    mesh = meshio.read(CASES / "cube-0.msh")
    return mesh.points, mesh.cells_dict["tetra"].copy()


def write_tetrahedra(tmp_path, points, cells):
    return write_mesh(tmp_path / "mesh.vtu", points, [("tetra", cells)])


def assert_is_unit_cube(solid, mesh, left):
    """Its volume, the area of its sides, and an exact steady solution."""
    summary = solid(
        "Equation/Diffusion=1", "Equation/Initial value=1 + x",
        f"Boundary/Neumann={left}: -1", "Boundary/Dirichlet=default: 1 + x",
        "Equation/Exact solution=1 + x", "Time/End time=1e-4",
        mesh=mesh).succeeded().summary
    assert summary["mass_final"] == pytest.approx(1.5, abs=1e-12)
    assert summary["inflow"][left] == pytest.approx(-1e-4, rel=1e-10)
    assert summary["linf_error"] < 1e-11
    run = solid("Equation/Diffusion=1", "Boundary/Neumann=default: 1",
                "Time/End time=1e-5", mesh=mesh).succeeded()
    assert run.summary["mass_final"] == pytest.approx(6e-5, rel=1e-10)
    return run


@pytest.mark.parametrize("name, options", [
    ("text.msh", {"file_format": "gmsh22", "binary": False}),
    ("binary.msh", {"file_format": "gmsh22", "binary": True}),
    ("legacy.vtk", {}), ("xml.vtu", {})])
def test_other_solids_are_split_conformingly(solid, tmp_path, name, options):
    mesh = write_mesh(tmp_path / name, *mixed_mesh(len(name)), **options)
    run = assert_is_unit_cube(solid, mesh, "7")
    assert "split into tetrahedra" in run.stdout


def test_comsol_s_format(solid, tmp_path):
    points, cells = tetrahedra()
    cells[::2] = cells[::2, [1, 0, 2, 3]]
    faces = [face for cell in cells for face in itertools.combinations(cell, 3)
             if not points[list(face), 0].any()]

    def block(name, rows, group):
        return [f"3 {name}", len(rows[0]), len(rows),
                *(" ".join(map(str, row)) for row in rows),
                len(rows), *[group] * len(rows)]
    lines = ["0 1", 1, "5 mesh1", 1, "3 obj", "0 0 1", "4 Mesh", 4, "3 # sdim",
             len(points), 0, *(" ".join(map(str, x)) for x in points),
             2, *block("tri", faces, 7), *block("tet", cells, 1)]
    (tmp_path / "cube.mphtxt").write_text("".join(f"{x}\n" for x in lines))
    assert_is_unit_cube(solid, tmp_path / "cube.mphtxt", "7")


def test_either_orientation(solve, tmp_path):
    points, cells = tetrahedra()
    turned = np.random.default_rng(1).permuted(cells, axis=1)
    errors = [solve("cube.prm", "Bounds/Limiter=false", EXPLICIT,
                    f"Mesh/File={write_tetrahedra(tmp_path, points, rows)}")
              .succeeded().summary["l2_error"] for rows in (cells, turned)]
    assert errors[1] == pytest.approx(errors[0], rel=1e-4)


def test_faulty_meshes(solid, tmp_path):
    points, cells = tetrahedra()
    flat = np.array([(0, 0, 1), (4, 0, 1), (0, 4, 1), (4, 4, 1)], float)
    solid(mesh=write_tetrahedra(tmp_path, flat, np.array([[0, 1, 2, 3]]))
          ).failed(2, "At (2, 2, 1) a cell is flat")

    # The vertex in the middle of four cells passes through a face.
    star = np.array([(0, 0, 0), (4, 0, 0), (0, 4, 0), (0, 0, 4), (1, 1, -1)],
                    float)
    around = np.array([[*face, 4]
                       for face in itertools.combinations(range(4), 3)])
    solid(mesh=write_tetrahedra(tmp_path, star, around)
          ).failed(2, "At (1.25, 1.25, -0.25) a cell is inverted")

    solid(mesh=write_tetrahedra(tmp_path, np.vstack([points, points + 0.4]),
                                np.vstack([cells, cells + len(points)]))
          ).failed(2, "two cells overlap")
    solid(mesh=write_mesh(tmp_path / "skin.vtu", star,
                          [("triangle", around[:, :3])])
          ).failed(2, "surface mesh", "mesh its volume")

    apart = write_tetrahedra(tmp_path, np.vstack([points, points + (1, 0, 0)]),
                             np.vstack([cells, cells + len(points)]))
    assert "touch without sharing a face" in solid(
        "Boundary/Wall=default", mesh=apart).succeeded().stdout


def test_a_volume_that_was_not_saved(solid, tmp_path):
    mesh = meshio.read(CASES / "heat-sink.msh")
    sink = max((block.data for block in mesh.cells if block.type == "tetra"),
               key=len)
    file = write_mesh(tmp_path / "sink.vtu", mesh.points, [
        ("tetra", sink), ("triangle", mesh.cells_dict["triangle"])])
    assert "a part was not meshed or not saved" in solid(
        "Boundary/Wall=default", mesh=file).succeeded().stderr


def test_the_sides_of_a_box(solid):
    run = solid("Mesh/Box=0, 0, 0, 1, 2, 3", "Mesh/Subdivisions=1, 2, 3",
                "Mesh/Refinements=1", "Mesh/Shift=1, 1, 1",
                "Equation/Diffusion=1", "Boundary/Neumann=default: x*y*z",
                "Time/End time=1e-4").succeeded()
    assert run.summary["cells"] == 6 * 6 * 8
    integrals = [1.5, 4, 7.5]
    rates = [end * math.prod(integrals) / integrals[d]
             for d in range(3) for end in (1, d + 2)]
    assert run.summary["inflow"] == pytest.approx(dict(zip(
        ["left", "right", "front", "back", "bottom", "top"],
        1e-4 * np.array(rates))))


@pytest.mark.parametrize("setting, name", [
    ("Equation/Stream function=x", "Stream function"),
    ("Equation/Model=vorticity", "vorticity"),
    ("Mesh/Axisymmetric=true", "Axisymmetric"),
    ("Adaptivity/Levels=1", "Adaptivity/Levels"),
    ("Mesh/Cells=quadrilaterals", "Mesh/Cells")])
def test_what_needs_a_plane(solid, setting, name):
    solid(setting, "Boundary/Wall=default").failed(2, name, "two dimensions")


@release_only
@pytest.mark.parametrize("number, error", [(0, 8.962e-3), (1, 1.224e-3),
                                           (2, 1.582e-4)])
def test_the_reference_errors(solve, number, error):
    """From an independent implementation of the method."""
    run = solve("cube.prm", f"Mesh/File=cube-{number}.msh",
                "Bounds/Limiter=false", EXPLICIT).succeeded()
    assert run.summary["l2_error"] == pytest.approx(error, rel=0.01)


WAVE = "2 + sin(2*pi*(x + y - z - 1.5*t))*exp(-0.12*pi^2*t)"


@release_only
@pytest.mark.parametrize("settings", [
    ["Mesh/Periodic=x, y, z", "Equation/Diffusion=0.01",
     "Equation/Velocity=1; 1; 0.5", f"Equation/Definitions=w = {WAVE}",
     "Mesh/Subdivisions=4, 4, 4", "Time/End time=0.1"],
    ["Equation/Diffusion=u", "Equation/Flux=u^2/2; 0; -u^2/2",
     "Equation/Definitions=s = x + 2*y - z; w = exp(s/2 + t)",
     "Equation/Source=w - 2*w^2", "Boundary/Dirichlet=default: w",
     "Time/End time=0.02"]], ids=["periodic", "nonlinear"])
def test_third_order(solid, settings):
    run = solid(*settings, "Equation/Initial value=w",
                "Equation/Exact solution=w", options=["--convergence", "3"])
    table = np.genfromtxt(run.succeeded().directory / "convergence.csv",
                          delimiter=",", names=True)
    assert table["l2_order"][-1] > 2.8


@pytest.mark.parametrize("periodic, ranks, operator", [
    ("x, y, z", 2, "fused"), ("x, y, z", 5, "mesh-worker"),
    ("x, y, z", 2, "matrix-free"),
    ("left: right, back: front, bottom: top", 5, "fused")])
def test_periodic_sides_on_several_ranks(solid, periodic, ranks, operator):
    settings = [*ROUGH, "Equation/Flux=u^2; -u; 0.5*u", "Time/End time=0.01",
                "Mesh/Subdivisions=2, 1, 3", "Mesh/Refinements=1", EXPLICIT,
                "Scheme/Slope limiter=tvb", KEEP]
    one = solid(*settings, "Mesh/Periodic=x, y, z", name="one").balanced()
    many = solid(*settings, f"Mesh/Periodic={periodic}",
                 f"Scheme/Operator={operator}",
                 ranks=ranks).balanced()
    assert distance(many, one) < 1e-11


def test_a_rotation_is_refused(solid):
    solid("Mesh/Periodic=left: front", "Boundary/Wall=default"
          ).failed(2, "translation, and not by a rotation")


@pytest.mark.parametrize("method", ["ssp-rk3", "chebyshev", "implicit"])
def test_materials_with_each_method(solid, method):
    """Melting with a well, a radiating side and a curling flow."""
    run = solid("Equation/Content=u + 2*(u > 0.5)", "Equation/Diffusion=0.1",
                "Equation/Velocity=sin(3*y); cos(z); x",
                "Equation/Point sources=well: 0.3, 0.4, 0.6: 0.02",
                "Boundary/Dirichlet=default: x < 0.5",
                f"Time/Method={method}", "Time/End time=0.02").balanced()
    assert "Velocity: incompressible" in run.stdout
    assert run.summary["point_sources"]["well"] == pytest.approx(4e-4)


@pytest.mark.parametrize("velocity, is_free", [
    ("if(y + z > 0.7, 2, 1); 0; 0", True), ("if(z > 0.5, 2, 1); 1; 0", True),
    ("0; 0; if(z > 0.4, 2, 1)", False), ("x; y; -1.99*z", False)])
def test_whether_a_velocity_has_a_divergence(solid, velocity, is_free):
    run = solid(f"Equation/Velocity={velocity}",
                "Boundary/Dirichlet=default: 0").succeeded()
    assert ("Velocity: incompressible" in run.stdout) == is_free


def test_a_source_smaller_than_a_cell(solid):
    run = solid("Equation/Source=(x - 0.3)^2 + (y - 0.6)^2 + (z - 0.2)^2 "
                "< 0.01^2", "Equation/Diffusion=1", "Boundary/Wall=default",
                "Time/End time=1").balanced()
    assert run.summary["mass_final"] == pytest.approx(4e-6 * math.pi / 3,
                                                      rel=2e-3)


def test_a_checkpoint_resumes_on_other_ranks(solid, solve):
    settings = [*ROUGH, "Boundary/Wall=default", "Mesh/Refinements=1",
                EXPLICIT, KEEP, "Output/Interval=0.01"]
    whole = solid(*settings, "Time/End time=0.02", name="whole").balanced()
    solid(*settings, "Time/End time=0.01", ranks=2).succeeded()
    resumed = solid(*settings, "Time/End time=0.02", ranks=3,
                    options=["--resume"]).balanced()
    assert distance(resumed, whole) < 1e-11
    solve("heat.prm", options=["--resume"]).failed(2, "3 dimensions")


@release_only
def test_a_sliver_costs_only_time(solve, tmp_path):
    points, cells = tetrahedra()
    a, b, c, d = cells[100]
    points = np.vstack([points, [0.33333, 0.33333, 0.33333, 1e-5]
                        @ points[cells[100]]])
    new = len(points) - 1
    cells = np.vstack([np.delete(cells, 100, axis=0), [
        [a, b, c, new], [a, b, new, d], [a, new, c, d], [new, b, c, d]]])
    mesh = write_tetrahedra(tmp_path, points, cells)
    run = solve("cube.prm", f"Mesh/File={mesh}").balanced()

    centre = points[[a, b, c, new]].mean(axis=0)
    assert "({:.9g}, {:.9g}, {:.9g}) is a sliver".format(*centre) in run.stdout
    assert run.summary["method"] == "implicit"
    assert run.summary["l2_error"] == pytest.approx(
        solve("cube.prm").summary["l2_error"], rel=0.1)


@release_only
def test_the_heat_sink(solve):
    """Against the theory of fins, and the resistance of the paste."""
    summary = solve("heat-sink.prm", "Time/End time=steady",
                    "Output/Interval=0").succeeded().summary
    assert summary["inflow"]["air"] == pytest.approx(-8, rel=1e-6)
    assert summary["contacts"]["chip to aluminium"] == pytest.approx(8, 1e-6)

    perimeter, section = 2 * (0.032 + 0.002), 0.032 * 0.002
    ml = math.sqrt(40 * perimeter / (200 * section)) * (0.02 + section
                                                        / perimeter)
    area = (4 * (0.02 * perimeter + section) * math.tanh(ml) / ml
            + 0.032 * (0.024 + 4 * 0.004))
    base = 8 / (40 * area)
    assert summary["probes"]["fin tip"] - 25 == pytest.approx(
        base / math.cosh(ml), rel=0.02)
    assert 4 < summary["probes"]["chip"] - 25 - base < 7


@pytest.mark.parametrize("shift, ranks", [(0, 0), (4e6, 2)])
def test_the_output_holds_the_quadratic(solid, shift, ranks):
    run = solid(f"Mesh/Shift={shift}, 0, 0", "Boundary/Wall=default",
                "Equation/Initial value="
                + QUADRATIC.replace("x", f"(x - {shift})"),
                f"Output/Probes=p: {shift + 0.25}, 0.5, 0.75", ranks=ranks)
    assert run.succeeded().summary["probes"]["p"] == pytest.approx(1.6875)

    state = runpy.run_path(PLOT)["read_state"]("", 0, run.outputs[0], "u")
    x, y, z = np.moveaxis(state.nodes - (shift, 0, 0), 2, 0)
    assert state.values == pytest.approx(1 + x * y - 2 * y * z + z**2 + 3 * x,
                                         abs=1e-6)
    ends = state.nodes[:, [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]]]
    assert abs(ends.mean(axis=2) - state.nodes[:, 4:]).max() < 1e-7


@pytest.mark.parametrize("plane, area", [
    ("z=0.3", 1), ("z=0.5", 1), ("x=0", 1), ("y=1", 1), ("x+y=1", 2**0.5),
    ("2*x - z = 0.4", 1.25**0.5)])
def test_slices_and_cuts(solid, plane, area):
    run = solid(f"Equation/Initial value={QUADRATIC}", "Boundary/Wall=default")
    plot = runpy.run_path(PLOT)
    state = plot["read_state"]("", 0, run.succeeded().outputs[0], "u")

    def exact(points):
        x, y, z = np.moveaxis(points, -1, 0)
        return pytest.approx(1 + x * y - 2 * y * z + z**2 + 3 * x, abs=1e-5)

    cut = plot["Plane"].parse(plane)
    section = state.sliced(cut)
    edges = section.nodes[:, 1:3] - section.nodes[:, :1]
    assert abs(np.linalg.det(edges)).sum() / 2 == pytest.approx(area)
    assert section.values == exact(section.nodes @ cut.axes
                                   + cut.offset * cut.normal)

    shares, values = state.along(np.zeros(3), np.array([1, 0.7, 0.4]))
    assert values == exact(shares[..., None] * (1, 0.7, 0.4))


def test_ddg_plot_on_a_solid(solid):
    run = solid(f"Equation/Initial value={QUADRATIC}", "Boundary/Wall=default")
    for options, status in [([], 0), (["--slice", "x=0.2", "--mesh"], 0),
                            (["--cut", *"0 0 0 1 1 1".split()], 0),
                            (["--cut", *"0 0 1 1".split()], 2),
                            (["--slice", "z=2"], 2), (["--slice", "z"], 2)]:
        assert execute(PLOT, *options, run.directory).returncode == status
