"""Small meshes, written in each format."""

import math
import re
from dataclasses import dataclass, field

import meshio
import numpy as np


@dataclass
class Mesh:
    """Cells and edges are (group number, nodes), with nodes from zero."""

    nodes: list
    cells: list
    edges: list = field(default_factory=list)
    names: dict = field(default_factory=dict)
    periodic: list = field(default_factory=list)
    # The elementary tag of all elements. Without it each group has its own.
    entity: int = 0

    def msh(self):
        """Format 2.2."""
        kinds = {3: 2, 4: 3, 6: 9}
        elements = ([(1, *edge) for edge in self.edges]
                    + [(kinds[len(v)], group, v) for group, v in self.cells])
        lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat",
                 "$PhysicalNames", len(self.names),
                 *[f'{dim} {number} "{name}"'
                   for (dim, number), name in self.names.items()],
                 "$EndPhysicalNames", "$Nodes", len(self.nodes),
                 *[f"{i + 1} " + " ".join(map(repr, (*x, 0)[:3]))
                   for i, x in enumerate(self.nodes)],
                 "$EndNodes", "$Elements", len(elements),
                 *[f"{i + 1} {kind} 2 {group} {self.entity or group or 99} "
                   + " ".join(str(v + 1) for v in nodes)
                   for i, (kind, group, nodes) in enumerate(elements)],
                 "$EndElements"]
        if self.periodic:
            lines += ["$Periodic", 1, "1 2 1", len(self.periodic),
                      *[f"{a + 1} {b + 1}" for a, b in self.periodic],
                      "$EndPeriodic"]
        return "".join(f"{line}\n" for line in lines)

    def vtk(self):
        elements = self.cells + self.edges
        kinds = {2: 3, 3: 5, 4: 9}
        lines = ["# vtk DataFile Version 3.0", "mesh", "ASCII",
                 "DATASET UNSTRUCTURED_GRID",
                 f"POINTS {len(self.nodes)} double",
                 *[" ".join(map(repr, (*x, 0)[:3])) for x in self.nodes],
                 f"CELLS {len(elements)} "
                 f"{sum(len(v) + 1 for _, v in elements)}",
                 *[" ".join(map(str, (len(v), *v))) for _, v in elements],
                 f"CELL_TYPES {len(elements)}",
                 *[kinds[len(v)] for _, v in elements],
                 f"CELL_DATA {len(elements)}", "SCALARS MaterialID int 1",
                 "LOOKUP_TABLE default", *[group for group, _ in elements]]
        return "".join(f"{line}\n" for line in lines)

    def mphtxt(self):
        lines = ["0 1", "1", "5 mesh1", "1", "3 obj", "0 0 1", "4 Mesh", "4",
                 "2", len(self.nodes), "0",
                 *[f"{x!r} {y!r}" for x, y in self.nodes], "2"]
        for name, elements in ("edg", self.edges), ("tri", self.cells):
            lines += [f"3 {name}", len(elements[0][1]), len(elements),
                      *[" ".join(map(str, v)) for _, v in elements],
                      len(elements), *[group for group, _ in elements]]
        return "".join(f"{line}\n" for line in lines)

    def write(self, file):
        file.write_text(getattr(self, file.suffix[1:])(), encoding="utf-8")
        return f"Mesh/File={file}"


def grid(n=4, place=lambda x, y: (x, y), split=lambda i, j: True):
    """The unit square. Every other triangle runs clockwise. The sides left,
    right, bottom and top are 1 to 4, and the halves sand and clay 5 and 6."""
    def at(i, j):
        return j * (n + 1) + i

    mesh = Mesh([place(i / n, j / n)
                 for j in range(n + 1) for i in range(n + 1)], [])
    for j in range(n):
        for i in range(n):
            a, b, c, d = at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)
            parts = [(a, b, c), (a, d, c)] if split(i, j) else [(a, b, c, d)]
            mesh.cells += [(5 if 2 * i < n else 6, v) for v in parts]
        mesh.edges += [(1, (at(0, j), at(0, j + 1))),
                       (2, (at(n, j), at(n, j + 1))),
                       (3, (at(j, 0), at(j + 1, 0))),
                       (4, (at(j, n), at(j + 1, n)))]
    mesh.names = {(1, 1): "left", (1, 2): "right", (1, 3): "bottom",
                  (1, 4): "top", (2, 5): "sand", (2, 6): "clay"}
    return mesh


def sector(n=6):
    """A quarter of a ring, whose side right is left turned by 90 degrees."""
    mesh = grid(n, lambda x, y: ((1 + y) * math.cos(x * math.pi / 2),
                                 (1 + y) * math.sin(x * math.pi / 2)))
    mesh.periodic = [(j * (n + 1) + n, j * (n + 1)) for j in range(n + 1)]
    return mesh


def with_midpoints(mesh):
    """Six-node triangles, whose extra nodes bulge."""
    for k, (group, v) in enumerate(mesh.cells):
        first = len(mesh.nodes)
        mesh.nodes += [tuple(map(float, 0.01 + np.mean(
            [mesh.nodes[v[i]], mesh.nodes[v[(i + 1) % 3]]], axis=0)))
            for i in range(3)]
        mesh.cells[k] = (group, (*v, first, first + 1, first + 2))
    return mesh


def rewrite(source, target, version):
    """In one of Gmsh's binary formats."""
    meshio.gmsh.write(target, meshio.read(source, "gmsh"), version, True)
    return target


def to_meshio(mesh, array, kind=int):
    """With the groups in an array of that name and type."""
    blocks, groups = [], []
    for n, name in (2, "line"), (3, "triangle"), (4, "quad"):
        if own := [item for item in mesh.edges + mesh.cells
                   if len(item[1]) == n]:
            blocks.append((name, [nodes for _, nodes in own]))
            groups.append(np.array([group for group, _ in own], kind))
    return meshio.Mesh([(*x, 0) for x in mesh.nodes], blocks,
                       cell_data={array: groups})


def damage(content, choose):
    """A few random changes to bytes, numbers and lines."""
    for _ in range(choose.randint(1, 2)):
        at = choose.randrange(len(content))
        lines = content.split(b"\n")
        line = choose.randrange(len(lines))
        number = choose.choice(list(re.finditer(rb"\d+", content + b" 0")))
        content = choose.choice([
            content[:at] + b"\n",
            content[:at] + bytes([choose.randrange(256)]) + content[at + 1:],
            content[:at] + content[at + choose.randint(1, 30):] + b"\n",
            b"\n".join(lines[:line] + lines[line + 1:]) + b"\n",
            b"\n".join(lines[:line + 1] + lines[line:]),
            *[content[:number.start()] + new + content[number.end():]
              for new in choose.sample([b"0", b"-1", b"7", b"nan", b"1e308",
                                        b"4294967295", b"99999999999"], 3)]])
    return content
