"""Writes the files of this folder with VTK itself (Debian: python3-vtk9).

They are kept, so that the tests do not need VTK. Each holds meshes.grid(2),
amid the other kinds of data that ParaView saves.
"""

import sys
from pathlib import Path

from vtkmodules import vtkCommonCore as core
from vtkmodules import vtkCommonDataModel as model
from vtkmodules import vtkIOLegacy as legacy
from vtkmodules import vtkIOXML as xml

FOLDER = Path(__file__).resolve().parent
sys.path.append(str(FOLDER.parent))


def array(kind, name, values, components=1):
    result = kind()
    result.SetName(name)
    result.SetNumberOfComponents(components)
    for value in values:
        result.InsertNextValue(value)
    return result


def filled(data):
    from meshes import grid
    mesh = grid(2)
    elements = mesh.edges + mesh.cells
    n = len(elements)

    data.SetPoints(core.vtkPoints())
    for x, y in mesh.nodes:
        data.GetPoints().InsertNextPoint(x, y, 0)
    data.Allocate(n)
    for _, nodes in elements:
        data.InsertNextCell({2: 3, 3: 5}[len(nodes)], len(nodes), nodes)

    flow = array(core.vtkFloatArray, "flow rate", [0.5] * 3 * n, 3)
    flow.SetComponentName(1, "north")
    flow.GetRange(-1)
    data.GetCellData().SetVectors(flow)
    data.GetCellData().SetScalars(
        array(core.vtkUnsignedCharArray, "colour", [10] * 3 * n, 3))
    for other in (array(core.vtkStringArray, "label", ["a b", ""] * (n // 2)),
                  array(core.vtkBitArray, "wet", [1] * n),
                  array(core.vtkLongArray, "count", range(n)),
                  array(core.vtkIdTypeArray, "MaterialID",
                        [group for group, _ in elements])):
        data.GetCellData().AddArray(other)
    data.GetPointData().SetScalars(
        array(core.vtkDoubleArray, "MaterialID", [float("nan")] * 9))
    data.GetFieldData().AddArray(
        array(core.vtkStringArray, "origin", ["a long line " * 6]))
    return data


def write(name, writer, data, **settings):
    writer.SetFileName(str(FOLDER / name))
    writer.SetInputData(filled(data))
    for setting, value in settings.items():
        getattr(writer, "Set" + setting)(value)
    writer.Write()


for name, settings in {
        "text-5.1": {}, "binary-5.1": {"FileType": 2},
        "binary-4.2": {"FileType": 2, "FileVersion": 42}}.items():
    write(name + ".vtk", legacy.vtkUnstructuredGridWriter(),
          model.vtkUnstructuredGrid(), **settings)
write("polydata.vtk", legacy.vtkPolyDataWriter(), model.vtkPolyData(),
      FileVersion=42)

for name, settings in {
        "text": {"DataMode": 0},
        "inline": {"DataMode": 1, "CompressorType": 0},
        "appended-base64": {"CompressorType": 0, "HeaderType": 64},
        "appended-base64-zlib": {"BlockSize": 64},
        "appended-raw": {"EncodeAppendedData": 0, "CompressorType": 0},
        "appended-raw-zlib-big-endian": {
            "EncodeAppendedData": 0, "ByteOrder": 0, "HeaderType": 64}
}.items():
    write(name + ".vtu", xml.vtkXMLUnstructuredGridWriter(),
          model.vtkUnstructuredGrid(), **settings)
