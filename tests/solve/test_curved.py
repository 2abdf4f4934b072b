"""docs/meshes.md: curved cells from files."""

import math
import subprocess

import meshio
import numpy as np
import pytest
from conftest import release_only
from meshes import grid
from test_comsol import comsol_text

SHAPES = {
    "disc": "Disk(1) = {0, 0, 0, 1};",
    "quadrilaterals": "Disk(1) = {0, 0, 0, 1}; Recombine Surface{1};",
    "half disc": "Disk(2) = {0, 0, 0, 1}; Rectangle(3) = {0, -2, 0, 2, 4};"
                 "BooleanIntersection(1) = {Surface{2}; Delete;}"
                 "{Surface{3}; Delete;};",
    "core": "Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.5};"
            "BooleanFragments{Surface{1, 2}; Delete;}{}"
            'Physical Surface("core") = {2}; Physical Surface("shell") = {3};'
            'Physical Curve("joint") = Boundary{Surface{2};};'
            'Physical Curve("rim") = CombinedBoundary{Surface{2, 3};};',
    "ball": "Sphere(1) = {0, 0, 0, 1};",
    "pipe": "Disk(1) = {0, 0, 0, 1};"
            "Extrude {0, 0, 1} {Surface{1}; Layers{3}; Recombine;}"}

ROBIN = ["Equation/Diffusion=1", "Boundary/Robin=default: 1; 0",
         "Equation/Source=d*pi*sin(pi*q/2) + pi^2*q*cos(pi*q/2)",
         "Equation/Exact solution=cos(pi*q/2) + pi", "Time/End time=steady"]
IN_PLANE = ["Equation/Constants=d = 2", "Equation/Definitions=q = x^2 + y^2"]
IN_SPACE = ["Equation/Constants=d = 3",
            "Equation/Definitions=q = x^2 + y^2 + z^2"]
ONES = ["Equation/Initial value=1", "Equation/Diffusion=1",
        "Boundary/Wall=default", "Time/End time=1e-4"]


@pytest.fixture
def mesh_of(tmp_path):
    def make(shape, size=0.2, options="-order 2", name="mesh.msh"):
        (tmp_path / "shape.geo").write_text(
            f'SetFactory("OpenCASCADE");\n{SHAPES[shape]}\n')
        subprocess.run(["gmsh", "-3", "-clmax", str(size), *options.split(),
                        "shape.geo", "-o", name], cwd=tmp_path, check=True,
                       capture_output=True, timeout=120)
        return ["Mesh/Rectangle=", f"Mesh/File={name}"]
    return make


@pytest.mark.parametrize("shape, name, options, size", [
    ("disc", "mesh.msh", "-order 2", math.pi),
    ("disc", "mesh.msh", "-order 2 -format msh22", math.pi),
    ("disc", "mesh.msh", "-order 3", math.pi),
    ("disc", "mesh.vtk", "-order 2", math.pi),
    ("quadrilaterals", "mesh.msh", "-order 2", math.pi),
    ("quadrilaterals", "mesh.vtk", "-order 2", math.pi),
    ("ball", "mesh.msh", "-order 2", 4 * math.pi / 3),
    ("ball", "mesh.vtk", "-order 2", 4 * math.pi / 3),
    ("pipe", "mesh.msh", "-order 2", math.pi),
    ("pipe", "mesh.vtk", "-order 2", math.pi)])
def test_the_volume_is_right(square, mesh_of, shape, name, options, size):
    """Straight cells lack over a hundredth of it."""
    run = square(*mesh_of(shape, 0.35, options, name), *ONES).balanced()
    assert run.summary["mass_final"] == pytest.approx(size, rel=3e-4)
    assert "curved edges" in run.stdout and not run.stderr


@pytest.mark.parametrize("shape, kind, name, order, size", [
    ("disc", "triangle6", "tri2", [0, 1, 2, 3, 5, 4], math.pi),
    ("ball", "tetra10", "tet2", [0, 1, 2, 3, 4, 6, 5, 7, 8, 9],
     4 * math.pi / 3),
    ("quadrilaterals", "quad9", "quad2", [0, 1, 3, 2, 4, 7, 8, 5, 6],
     math.pi)])
def test_comsol_and_single_precision(square, mesh_of, tmp_path, shape, kind,
                                     name, order, size):
    mesh_of(shape, 0.35)
    mesh = meshio.read(tmp_path / "mesh.msh", "gmsh")
    cells = mesh.cells_dict[kind]
    nodes = mesh.points[:, :3 if shape == "ball" else 2].tolist()
    (tmp_path / "mesh.mphtxt").write_text(comsol_text(
        4, nodes, [(name, [(1, v) for v in cells[:, order].tolist()])]))
    meshio.write(tmp_path / "mesh.vtu", meshio.Mesh(
        mesh.points.astype(np.float32), [(kind, cells)]))

    runs = [square("Mesh/Rectangle=", f"Mesh/File=mesh.{suffix}", *ONES,
                   name=suffix).balanced() for suffix in ("mphtxt", "vtu")]
    for run in runs:
        assert run.summary["mass_final"] == pytest.approx(size, rel=3e-4)
    assert len({run.stdout.split("curved edges")[0].split()[-1]
                for run in runs}) == 1


@release_only
def test_third_order_along_the_curves(square, mesh_of):
    settings = [*mesh_of("disc"), *IN_PLANE, *ROBIN]
    coarse, fine, straight = (
        square(*settings, extra).succeeded().summary["l2_error"] for extra in
        ("Mesh/Refinements=0", "Mesh/Refinements=1", "Mesh/Curved=false"))
    assert math.log2(coarse / fine) > 2.7
    assert straight > 10 * coarse


@release_only
def test_third_order_on_a_ball(square, mesh_of):
    """Each mesh is new, since refining keeps the file's error of shape.

    Coarser ones have more cells at the surface than their size suggests.
    """
    coarse, fine = (
        square(*mesh_of("ball", size), *IN_SPACE, *ROBIN).succeeded().summary
        for size in (0.15, 0.1))
    assert (3 * math.log(coarse["l2_error"] / fine["l2_error"])
            > 2.7 * math.log(fine["cells"] / coarse["cells"]))


def test_a_body_of_revolution(square, mesh_of):
    run = square(*mesh_of("half disc", 0.15), "Mesh/Axisymmetric=true",
                 *ROBIN, "Equation/Constants=d = 3", IN_PLANE[1]).succeeded()
    assert run.summary["l2_error"] < 6e-4


@pytest.mark.parametrize("flow", ["Velocity=-y; x",
                                  "Stream function=(x^2 + y^2)/2"])
@pytest.mark.parametrize("ranks", [0, 3])
def test_a_rotation_along_a_curved_wall(square, mesh_of, flow, ranks):
    run = square(*mesh_of("disc"), f"Equation/{flow}", "Boundary/Wall=default",
                 "Equation/Initial value=x", "Time/End time=1",
                 "Equation/Exact solution=x*cos(t) + y*sin(t)",
                 ranks=ranks).balanced()
    assert run.summary["l2_error"] < 2e-3
    assert run.summary["upper_bound"] == pytest.approx(1, abs=1e-4)


@release_only
def test_a_stirred_ball_keeps_its_bounds(square, mesh_of):
    run = square(*mesh_of("ball", 0.35), "Equation/Velocity=-y; x; 0",
                 "Boundary/Neumann=default: 0", "Equation/Initial value=x > 0",
                 "Time/End time=0.2").balanced()
    assert (run.summary["lower_bound"], run.summary["upper_bound"]) == (0, 1)


@pytest.mark.parametrize("settings, centre", [
    (["Equation/Diffusion=core: 1; shell: 10"], 0.08125),
    (["Equation/Diffusion=if(x^2 + y^2 < 0.25, 1, 10)"], 0.08125),
    (["Equation/Diffusion=1", "Equation/Contact=core, shell: 2"], 0.375),
    (["Equation/Diffusion=core: 1 + u; shell: 10"],
     math.sqrt(1.01875**2 + 0.125) - 1),
    (["Equation/Diffusion=1", "Equation/Surface sources=joint: 1",
      "Mesh/Refinements=1"], 0.25 + 0.5 * math.log(2))])
def test_a_curved_interface(square, mesh_of, settings, centre):
    run = square(*mesh_of("core"), "Equation/Source=1", *settings,
                 "Boundary/Dirichlet=rim: 0", "Time/End time=steady",
                 "Output/Probes=centre: 0, 0").succeeded()
    assert run.summary["probes"]["centre"] == pytest.approx(centre, rel=3e-4)


@pytest.mark.parametrize("entry, mass", [
    ("Equation/Source=BELL", 1e-3), ("Equation/Initial value=BELL", 1),
    ("Boundary/Neumann=default: BELL", 1e-3 / (5e-4 * math.sqrt(math.pi)))])
def test_a_feature_between_the_chord_and_the_curve(square, mesh_of, entry,
                                                   mass):
    """The middle of a boundary edge is 0.015 outside its chord."""
    radius = 1 if "Neumann" in entry else 0.995
    x, y = (radius * f(math.pi / 18) for f in (math.cos, math.sin))
    bell = f"exp(-((x - {x})^2 + (y - {y})^2)/5e-4^2)/(pi*5e-4^2)"
    run = square(*mesh_of("disc", 0.35), "Equation/Diffusion=1",
                 "Boundary/Neumann=default: 0", "Time/End time=1e-3",
                 entry.replace("BELL", bell)).balanced()
    assert run.summary["mass_final"] == pytest.approx(mass, rel=1e-3)


def test_soil_at_rest_in_a_round_tank(square, mesh_of):
    run = square(*mesh_of("disc", 0.35), "Equation/Diffusion=exp(u)",
                 "Equation/Flux=0; -exp(u)", "Equation/Content=exp(u)",
                 "Equation/Initial value=-1 - y", "Boundary/Wall=default",
                 "Equation/Exact solution=-1 - y").balanced()
    assert run.summary["l2_error"] < 3e-3


@pytest.mark.parametrize("curved", ["auto", "false"])
def test_probes_and_output_lie_on_the_curve(square, mesh_of, curved):
    run = square(*mesh_of("disc"), *ONES, "Equation/Initial value=x",
                 "Mesh/Scale=2", "Mesh/Shift=1, 0", f"Mesh/Curved={curved}",
                 "Equation/Diffusion=0",
                 "Output/Probes=rim: 2.2, 1.6").balanced()
    assert run.summary["probes"]["rim"] == pytest.approx(
        2.2, abs=1e-5 if curved == "auto" else 1e-2)
    output = meshio.read(run.outputs[0])
    assert output.point_data["u"] == pytest.approx(output.points[:, 0],
                                                   abs=1e-5)
    middles = output.points[output.cells_dict["triangle6"][:, 3:]] - [1, 0, 0]
    assert (np.linalg.norm(middles, axis=2).max() > 1.9999) == (
        curved == "auto")
    square(*mesh_of("disc"), *ONES, "Output/Probes=1.1, 0").failed(
        2, "outside the mesh")


@release_only
def test_a_periodic_pipe_on_any_ranks(square, mesh_of):
    settings = [*mesh_of("pipe", 0.5), "Mesh/Periodic=z", "Mesh/Refinements=1",
                "Equation/Velocity=0; 0; 1", "Equation/Diffusion=0.01",
                "Boundary/Wall=default", "Equation/Initial value=z < 0.5",
                "Time/End time=0.05", "Time/Method=ssp-rk3"]
    one, three = (square(*settings, ranks=ranks).balanced().summary
                  for ranks in (0, 3))
    assert one["mass_final"] == pytest.approx(math.pi / 2, rel=1e-3)
    assert three["l2_norm"] == pytest.approx(one["l2_norm"], rel=1e-10)


def test_a_tangled_cell_is_straightened_or_refused(square, tmp_path):
    mesh = grid(2)
    for k, (group, v) in enumerate(mesh.cells):
        first = len(mesh.nodes)
        mesh.nodes += [tuple(map(float, np.mean(
            [mesh.nodes[v[i]], mesh.nodes[v[(i + 1) % 3]]], axis=0)))
            for i in range(3)]
        mesh.cells[k] = (group, (*v, first, first + 1, first + 2))
    mesh.nodes[mesh.cells[0][1][3]] = (0.25, 0.3)
    settings = ["Mesh/Rectangle=", mesh.write(tmp_path / "a.msh"), *ONES]

    run = square(*settings).balanced()
    assert "Tangled" in run.summary["warnings"][0]
    assert run.summary["mass_final"] == pytest.approx(1)
    square(*settings, "Mesh/Curved=true").failed(2, "tangled", "(0.33")


def test_what_needs_straight_cells_says_so(square, mesh_of):
    settings = [*mesh_of("disc", 0.35), *ONES, "Scheme/Face length=midpoint"]
    assert "face lengths" in square(*settings).balanced().stderr
    square(*settings, "Mesh/Curved=true").failed(2, "Mesh/Curved")


@pytest.mark.parametrize("first, other", [("auto", "false"),
                                          ("false", "true")])
def test_a_resumed_run_keeps_its_cells(square, mesh_of, first, other):
    """With `false`, the checkpoint is one such as release 0.3 wrote."""
    settings = [*mesh_of("disc", 0.35), *ONES, "Equation/Initial value=x > 0",
                "Output/Checkpoint interval=1", "Output/Interval=0.01",
                "Time/Method=ssp-rk3"]
    whole = square(*settings, f"Mesh/Curved={first}", "Time/End time=0.02",
                   name="whole").balanced()
    square(*settings, f"Mesh/Curved={first}", "Time/End time=0.01").balanced()
    square(*settings, f"Mesh/Curved={other}", "Time/End time=0.02",
           options=["--resume"]).failed(2, "Mesh/Curved")
    resumed = square(*settings, "Time/End time=0.02", options=["--resume"],
                     ranks=2).balanced()
    assert resumed.summary["l2_norm"] == pytest.approx(
        whole.summary["l2_norm"], rel=1e-11)
