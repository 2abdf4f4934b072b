"""Meshes as Gmsh, meshio and VTK write them."""

import os
import random
import re
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest
from meshes import damage, grid, to_meshio

VTK_FILES = sorted((Path(__file__).parent / "vtk_files").glob("*.vt?"))

# The groups of meshes.grid(). Some members are reversed, which Gmsh marks with
# a sign.
HALVES = """
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {1, 0, 0};
Point(4) = {1, 1, 0}; Point(5) = {0.5, 1, 0}; Point(6) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Mesh.MeshSizeMin = 0.5;
Physical Curve("left", 1) = {-6}; Physical Curve("right", 2) = {3};
Physical Curve("bottom", 3) = {1, -2}; Physical Curve("top", 4) = {4, 5};
Physical Surface("sand", 5) = {1};
Physical Surface("clay", 6) = {2};
"""


@pytest.fixture
def gmsh(tmp_path):
    def write(name, *options, geometry=HALVES):
        (tmp_path / "mesh.geo").write_text(geometry)
        subprocess.run(["gmsh", "-2", "mesh.geo", "-o", name, *options],
                       cwd=tmp_path, check=True, timeout=300,
                       capture_output=True)
        return tmp_path / name
    return write


@pytest.fixture
def on_file(square):
    def run(file, *settings, **options):
        return square("Mesh/Rectangle=", f"Mesh/File={file}",
                      "Time/End time=1e-3", "Equation/Diffusion=0.01",
                      *settings, **options)
    return run


@pytest.fixture
def check_groups(on_file):
    """The file must have the groups of meshes.grid(), each of its size."""
    def check(file, **options):
        run = on_file(file, "Boundary/Neumann=1: 1; 2: 2; 3: 3; 4: 4",
                      "Equation/Initial value=5: 2; 6: 40*x",
                      **options).balanced()
        assert not run.other_warnings
        assert run.summary["mass_initial"] == pytest.approx(16, rel=1e-10)
        assert list(run.summary["inflow"].values()) == pytest.approx(
            [1e-3, 2e-3, 3e-3, 4e-3], rel=1e-10)
        return run
    return check


@pytest.mark.parametrize("binary, ranks", [(False, 0), (True, 0), (False, 3)])
def test_groups_that_share_one_entity(check_groups, tmp_path, binary, ranks):
    mesh = to_meshio(grid(), "gmsh:physical")
    mesh.cell_data["gmsh:geometrical"] = [
        0 * tags for tags in mesh.cell_data["gmsh:physical"]]
    meshio.write(tmp_path / "mesh.msh", mesh, "gmsh22", binary=binary)
    check_groups(tmp_path / "mesh.msh", ranks=ranks)


def test_elements_from_scripts(check_groups, on_file, tmp_path):
    def with_heads(head):
        """In place of each element's number, type and tags."""
        text, n = re.subn(r"(?m)^(\d+) ([12]) 2 (\d) \3 ", head, grid().msh())
        assert n == 48
        (tmp_path / "mesh.msh").write_text(text)
        return tmp_path / "mesh.msh"

    # They have no entity, and the cells are numbered apart from the 16 lines.
    check_groups(with_heads(lambda m: "{} {} 1 {} ".format(
        int(m[1]) - 16 * (m[2] == "2"), m[2], m[3])))
    on_file(with_heads(r"1 \2 2 0 1 "), "Boundary/Wall=default").failed(
        2, "a number of its own")


def test_one_entity_with_overlapping_groups_and_none(on_file, tmp_path):
    mesh = grid()
    mesh.entity = 1
    mesh.edges += [(7, v) for group, v in mesh.edges if group in (1, 3)]
    mesh.edges = [(0 if group == 4 else group, v) for group, v in mesh.edges]
    mesh.cells += [(8, v) for _, v in mesh.cells[:8]]
    mesh.write(tmp_path / "mesh.msh")
    run = on_file(tmp_path / "mesh.msh", "Boundary/Neumann=7: 1; 0: 10",
                  "Boundary/Wall=right", "Equation/Initial value=8: 1")
    assert run.balanced().summary["mass_initial"] == pytest.approx(0.25)
    assert run.summary["mass_final"] == pytest.approx(0.25 + 12e-3)


@pytest.mark.parametrize("name, options", [
    ("mesh.vtk", ""), ("mesh.vtk", "-bin"), ("mesh.vtk", "-order 2"),
    ("mesh.msh", "-format msh22 -bin -order 3"),
    ("mesh.msh", "-format msh22 -part 2"),
    ("mesh.msh", "-format msh41 -save_all")])
def test_files_from_gmsh(check_groups, gmsh, name, options):
    check_groups(gmsh(name, *options.split()))


def test_what_gmsh_saves_without_a_group_has_none(on_file, gmsh):
    geometry = HALVES.replace("{-6}", "{6}").replace("4) = {4, 5};\nP",
                                                     "4) = {4};\nP")
    run = on_file(gmsh("mesh.vtk", "-save_all", geometry=geometry),
                  "Boundary/Neumann=1: 1; 0: 10; default: 0").balanced()
    assert run.summary["mass_final"] == pytest.approx(6e-3)


@pytest.mark.parametrize("name, options", [
    ("mesh.vtk", {"fmt_version": "4.2", "binary": False}),
    ("mesh.vtk", {"fmt_version": "4.2"}),
    ("mesh.vtk", {"fmt_version": "5.1", "binary": False}),
    ("mesh.vtk", {"fmt_version": "5.1"}),
    ("mesh.vtu", {"binary": False}), ("mesh.vtu", {"compression": None}),
    ("mesh.vtu", {}), ("mesh.vtu", {"header_type": "UInt64"})])
def test_files_from_meshio(check_groups, gmsh, tmp_path, name, options):
    mesh = meshio.read(gmsh("mesh.msh", "-format", "msh22"), "gmsh")
    getattr(meshio, name[-3:]).write(tmp_path / name, mesh, **options)
    check_groups(tmp_path / name)


@pytest.mark.parametrize("name, array, kind", [
    ("mesh.vtk", "MaterialID", np.uint8), ("mesh.vtk", "medit:ref", np.int64),
    ("mesh.vtk", "MaterialID", np.float32),
    ("mesh.vtu", "MaterialIDs", np.int16), ("mesh.vtu", "materialid", float)])
def test_groups_in_any_type(check_groups, tmp_path, name, array, kind):
    mesh = grid(split=lambda i, j: (i + j) % 2)
    meshio.write(tmp_path / name, to_meshio(mesh, array, kind))
    check_groups(tmp_path / name)


@pytest.mark.parametrize("file", VTK_FILES, ids=lambda file: file.name)
def test_files_from_vtk(check_groups, file):
    check_groups(file)


@pytest.mark.parametrize("before, after", [
    ("SCALARS MaterialID int 1\nLOOKUP_TABLE default",
     "FIELD FieldData 1\nMaterialID 1 48 int"),
    ("MaterialID int 1\nLOOKUP_TABLE default", "MaterialID double"),
    ("CELLS 48 176", "cells 48 0")])
def test_legacy_files_from_scripts(check_groups, tmp_path, before, after):
    assert before in grid().vtk()
    (tmp_path / "mesh.vtk").write_text(grid().vtk().replace(before, after))
    check_groups(tmp_path / "mesh.vtk")


def test_an_unknown_array_is_pointed_out(on_file, tmp_path):
    meshio.write(tmp_path / "mesh.vtu", to_meshio(grid(), "zone"))
    run = on_file(tmp_path / "mesh.vtu", "Boundary/Wall=0").succeeded()
    assert 'cell data "zone" are not used' in run.stdout


@pytest.mark.parametrize("options", ["-format msh22", "-format msh41 -bin"])
def test_comments(check_groups, gmsh, options):
    file = gmsh("mesh.msh", *options.split())
    comment = b"$Comments\nIt has\n$Elements\nof order 1.\n$EndComments\n"
    file.write_bytes(comment + b"\n" + comment + file.read_bytes() + comment)
    check_groups(file)


def test_a_name_hides_a_number(on_file, tmp_path):
    mesh = grid()
    mesh.names = {(1, 1): "2", (1, 3): "0", (1, 4): "4", (2, 5): "6",
                  (2, 6): "5"}
    mesh.edges.remove((4, (20, 21)))
    mesh.write(tmp_path / "mesh.msh")
    run = on_file(tmp_path / "mesh.msh", "Equation/Initial value=6: x",
                  "Boundary/Neumann=2: 1; number 2: 2; 0: 3; number 0: 4; "
                  "4: 8").balanced()
    assert 'write "number 2"' in run.stdout and "number 4" not in run.stdout
    assert run.summary["mass_initial"] == pytest.approx(0.125)
    assert run.summary["inflow"] == pytest.approx(
        {"2": 1e-3, "number 2": 2e-3, "0": 3e-3, "number 0": 1e-3, "4": 6e-3})


@pytest.mark.parametrize("name, options", [
    ("mesh.msh", "-format msh22"), ("mesh.msh", "-format msh41"),
    ("mesh.vtk", "")])
def test_a_forgotten_surface(on_file, gmsh, name, options):
    geometry = HALVES.replace('Physical Surface("clay", 6) = {2};', "")
    run = on_file(gmsh(name, *options.split(), geometry=geometry),
                  "Boundary/Wall=default").succeeded()
    assert run.stderr.count("warning") == 1
    assert "physical surface was forgotten" in run.stderr


def advises_on_gmsh(run):
    return bool(re.search("[Gg]msh |Gmsh,|physical", run.stderr))


@pytest.mark.parametrize("name", ["mesh.msh", "mesh.vtk"])
@pytest.mark.parametrize("place, cause, advice", [
    (lambda x, y: (x, 0, y), "an x-z plane", "Swap y and z"),
    (lambda x, y: (2, x, y), "a y-z plane", "Swap x and z"),
    (lambda x, y: (x, y, x + y), "a tilted plane", "Turn it"),
    (lambda x, y: (x, y, 1e-8 * x * y), "not quite flat", "the same z")])
def test_a_plane_without_constant_z(on_file, tmp_path, name, place, cause,
                                    advice):
    grid(place=place).write(tmp_path / name)
    assert not advises_on_gmsh(
        on_file(tmp_path / name).failed(2, cause, advice))


def test_one_side_of_a_solid(on_file, tmp_path):
    mesh = grid(place=lambda x, y: (x, 0, y))
    mesh.edges = []
    mesh.write(tmp_path / "mesh.msh")
    on_file(tmp_path / "mesh.msh").failed(2, "x-z plane", "physical volume")


@pytest.mark.parametrize("name", ["mesh.msh", "mesh.vtk", "mesh.vtu"])
def test_only_files_of_gmsh_get_advice_on_it(on_file, tmp_path, name):
    def check(mesh, status, message):
        if name == "mesh.vtu":
            blocks = to_meshio(mesh, "MaterialID")
            blocks.points = blocks.points[:, :3]
            blocks.write(tmp_path / name)
        else:
            mesh.write(tmp_path / name)
        run = on_file(tmp_path / name, "Boundary/Wall=default")
        assert run.status == status and message in run.stderr
        assert advises_on_gmsh(run) == (name == "mesh.msh")

    check(grid(place=lambda x, y: (x, y, x * y)), 2, "surface mesh")
    outline, holed, halved = grid(), grid(3), grid()
    outline.cells = []
    check(outline, 2, "no triangles")
    del holed.cells[8:10]
    check(holed, 0, "a hole of area")
    del halved.cells[16:]
    check(halved, 0, "lie outside all cells")


@pytest.mark.parametrize("axis", [1, 2])
def test_lines_along_another_axis(on_file, tmp_path, axis):
    meshio.write_points_cells(
        tmp_path / "mesh.vtu", np.outer([0, 1, 2], np.eye(3)[axis]),
        [("line", [[0, 1], [1, 2]])])
    on_file(tmp_path / "mesh.vtu").failed(2, f"Swap x and {'xyz'[axis]}")


def test_a_tangled_cell_that_is_not_from_gmsh(on_file, tmp_path):
    meshio.write_points_cells(
        tmp_path / "mesh.vtu", [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0.5, 0.6, 0),
                                (0.5, 0.5, 0), (0, 0.5, 0)],
        [("triangle6", [list(range(6))])])
    run = on_file(tmp_path / "mesh.vtu", "Boundary/Wall=default").succeeded()
    assert "Tangled" in run.stderr and not advises_on_gmsh(run)


@pytest.mark.parametrize("name, message", [
    ("mesh.stl", "Its format is not known"), ("mesh.mphbin", "as text"),
    ("mesh.geo", "Save the mesh from Gmsh")])
def test_other_formats(on_file, tmp_path, name, message):
    (tmp_path / name).write_text("solid\n")
    on_file(tmp_path / name).failed(2, message)


def test_a_forgotten_inclusion(on_file, tmp_path):
    def warnings():
        mesh.write(tmp_path / "mesh.msh")
        return on_file(tmp_path / "mesh.msh",
                       "Boundary/Wall=default").succeeded().stderr

    mesh = grid(3, lambda x, y: (5e5 + 3 * x, 5e6 + 6 * y))
    del mesh.cells[8:10]
    assert "a hole of area 2 " in warnings()

    # One curve marks the hole as meant, and one runs across the cells.
    mesh.edges += [(7, (5, 6)), (8, (0, 3))]
    assert not warnings()


@pytest.mark.parametrize("source, before, after, message", [
    ("text.vtu", '"UnstructuredGrid"', '"PolyData"', '"PolyData"'),
    ("text.vtu", "</Piece>", "</Piece><Piece/>", "2 pieces"),
    ("text.vtu", 'Cells="16"', 'Cells="15"', "NumberOfCells"),
    ("text.vtu", "</Points>", "</Points", "not valid XML"),
    ("text.vtu", "</VTKFile>", "", "cut off"),
    ("text.vtu", "</CellData>", "<Data/></CellData>", '"Data" stands'),
    ("inline.vtu", '"Float32"', '"Float16"', '"Float16"'),
    ("appended-base64-zlib.vtu", "ZLib", "LZ4", "vtkLZ4DataCompressor"),
    ("appended-base64-zlib.vtu", "eJ", "eK", "cannot be decompressed"),
    ("text-5.1.vtk", "UNSTRUCTURED_GRID", "STRUCTURED_GRID", "STRUCTURED_"),
    ("text-5.1.vtk", "TYPES 16\n3", "TYPES 16\n42", "polyhedra"),
    ("text-5.1.vtk", "TYPES 16\n3", "TYPES 16\n6", "triangle strips"),
    ("text-5.1.vtk", "TYPES 16\n3", "TYPES 16\n5", "cell 0 has 2 points"),
    ("text-5.1.vtk", "POINTS 9", "POINTS 8", "a section should start"),
    ("text-5.1.vtk", "POINTS 9", "POINTS 2000000000", "a number should be"),
    ("text-5.1.vtk", "vtkIdType\n1 ", "vtkIdType\n1.5 ", "MaterialID has 1.5"),
])
def test_what_cannot_be_read_is_named(on_file, tmp_path, source, before, after,
                                      message):
    text = (VTK_FILES[0].parent / source).read_text()
    assert before in text
    (tmp_path / source).write_text(text.replace(before, after))
    on_file(tmp_path / source).failed(2, source, message)


def test_a_legacy_file_cut_off_before_its_groups(on_file, tmp_path):
    def run(last):
        text = (VTK_FILES[0].parent / "text-5.1.vtk").read_text()
        (tmp_path / "mesh.vtk").write_text(text[:text.index(last)])
        return on_file(tmp_path / "mesh.vtk", "Boundary/Wall=default")

    run("L2_NORM").failed(2, "cut off")
    run("COLOR_SCALARS").failed(2, "cut off")
    # This is a valid file.
    assert "lines, but no groups" in run("CELL_DATA").succeeded().stdout


def test_elements_beyond_their_count_are_not_dropped(on_file, tmp_path):
    (tmp_path / "mesh.msh").write_text(
        grid().msh().replace("$Elements\n48", "$Elements\n47"))
    on_file(tmp_path / "mesh.msh", "Boundary/Wall=default").failed(
        2, "more than its count")


def test_results_are_no_mesh(square, on_file):
    run = square("Boundary/Wall=default", "Time/End time=0", name="first")
    on_file(run.succeeded().outputs[0], "Boundary/Wall=default").failed(
        2, "No two of its cells share a point")


def test_damaged_vtk_files_never_crash(on_file, tmp_path):
    for seed in range(int(os.environ.get("DDG_DAMAGED_FILES", 10))):
        source = VTK_FILES[seed % len(VTK_FILES)]
        file = tmp_path / source.name
        file.write_bytes(damage(source.read_bytes(), random.Random(seed)))
        run = on_file(file, "Boundary/Wall=default", "Time/End time=0")
        if run.status:
            run.failed(2, "ddg-solve: ")


@pytest.mark.parametrize("array", ["material", "attribute", "mat_id"])
def test_regions_that_release_0_3_did_not_see(on_file, tmp_path, array):
    """To it all cells were in region 0, and that stays so."""
    meshio.write(tmp_path / "mesh.vtu", to_meshio(grid(), array))
    for regions, mass in ("5: 2; 6: 40*x", 16), ("0: 3", 3):
        run = on_file("mesh.vtu", "Boundary/Wall=default",
                      f"Equation/Initial value={regions}").balanced()
        assert run.summary["mass_initial"] == pytest.approx(mass)
