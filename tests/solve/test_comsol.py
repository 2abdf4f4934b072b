"""COMSOL's text files, in each layout of its Mesh class."""

import pytest
from meshes import grid


def comsol_text(version, nodes, blocks, selections=()):
    """A block is a type's name, and its pairs of an entity and nodes."""
    first, dim = int(version == 2), len(nodes[0])
    tags = ["5 mesh1"] + [f"4 sel{k}" for k in range(len(selections))]
    lines = ["# Created by COMSOL", "0 1", len(tags), *tags, len(tags),
             *["3 obj"] * len(tags), "0 0 1", "4 Mesh # class", version, dim]
    if version == 8:
        lines += ["1 # has a model", dim + 1, "4 " * (dim + 1), 0, 1, "0 1",
                  *[0] * (dim - 1)]
    lines += [f"{len(nodes)} # number of mesh vertices",
              *[first] * (version < 8),
              *[" ".join(map(repr, x)) for x in nodes], len(blocks)]
    for name, elements in blocks:
        n = len(elements)
        lines += [f"{len(name)} {name}", len(elements[0][1]), n,
                  *[" ".join(str(k + first) for k in v) for _, v in elements],
                  *[2, n, *["0 1"] * n] * (version < 4),
                  n, *[entity for entity, _ in elements],
                  *[n, *["1 0"] * n] * (version < 4)]
    for label, of_dim, entities in selections:
        lines += ["0 0 1", "9 Selection", 0, f"{len(label)} {label} # label",
                  "5 mesh1", of_dim, len(entities), *entities]
    return "".join(f"{line}\n" for line in lines)


def halves(version, selections=()):
    """Triangles on the left and quadrilaterals on the right. The sides left,
    right, bottom and top are the file's 0 to 3."""
    mesh = grid(split=lambda i, j: i < 2)
    return comsol_text(version, mesh.nodes, [
        ("vtx", [(0, [0])]),
        ("edg", [(group - 1, v) for group, v in mesh.edges]),
        ("tri", [(1, v) for _, v in mesh.cells if len(v) == 3]),
        ("quad", [(2, (*v[:2], v[3], v[2]))
                  for _, v in mesh.cells if len(v) == 4])], selections)


@pytest.fixture
def on_text(square, tmp_path):
    def run(text, *settings):
        (tmp_path / "mesh.mphtxt").write_text(text)
        return square("Mesh/Rectangle=", "Mesh/File=mesh.mphtxt",
                      "Equation/Diffusion=0.01", "Time/End time=0.01",
                      "Boundary/Wall=default", *settings)
    return run


@pytest.mark.parametrize("version", [1, 2, 4, 8])
@pytest.mark.parametrize("top, right_half", [("3", "2"),
                                             ("Boundary 4", "Domain 2")])
def test_each_version_by_number_and_by_name(on_text, version, top, right_half):
    run = on_text(halves(version), f"Boundary/Neumann={top}: y",
                  f"Equation/Initial value={right_half}: 8*x; default: 0")
    assert run.balanced().summary["mass_initial"] == pytest.approx(3)
    assert run.summary["inflow"][top] == pytest.approx(0.01)
    assert "COMSOL shows" in run.stdout


def test_selections_are_names(on_text):
    run = on_text(halves(8, [("Hot sides", 1, [1, 3])]),
                  "Boundary/Neumann=Hot sides: x")
    assert run.balanced().summary["mass_final"] == pytest.approx(0.015)


CORNERS = [(x, y, z) for z in (0, 1) for y in (0, 1) for x in (0, 1)]


@pytest.mark.parametrize("name, nodes, volume", [
    ("tet", [0, 1, 2, 4], 1 / 6), ("pyr", [0, 1, 2, 3, 4], 1 / 3),
    ("prism", [0, 1, 2, 4, 5, 6], 1 / 2), ("hex", range(8), 1),
    ("tet2", [0, 1, 2, 4] + [7] * 6, 1 / 6)])
def test_each_solid_cell(on_text, name, nodes, volume):
    run = on_text(comsol_text(4, CORNERS, [(name, [(1, nodes)])]),
                  "Equation/Initial value=1").balanced()
    assert run.summary["mass_initial"] == pytest.approx(volume)


def test_an_unknown_version_is_named(on_text):
    on_text(halves(5)).failed(2, "version 5", "1, 2, 4 and 8")
