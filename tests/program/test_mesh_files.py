"""tawara mesh info and convert, against meshio, VTK and h5py."""
import collections
import itertools
import json

import h5py
import meshio
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from harness import reference_data

SHAPES = {"line": (1, 2), "triangle": (2, 3), "quad": (2, 4), "tetra": (3, 4), "hexahedron": (3, 8)}
VTK_SHAPES = {3: "line", 5: "triangle", 9: "quad", 10: "tetra", 12: "hexahedron", 24: "tetra"}
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])
FORMATS = [".msh", ".vtu", ".vtk", ".xdmf", ".pts", ".mesh"]


def measures(shape, x):
    """Of cells with the corners x[cell, corner, axis]."""
    if shape == "line":
        return np.linalg.norm(x[:, 1] - x[:, 0], axis=1)
    if shape in ("triangle", "quad"):
        return np.linalg.norm(np.cross(x[:, 2] - x[:, 0], x[:, -1 if shape == "quad" else 0] - x[:, 1]), axis=1) / 2
    if shape == "tetra":
        return abs(np.linalg.det(x[:, 1:] - x[:, :1])) / 6
    volume = 0
    for at in itertools.product(0.5 + np.array([-0.5, 0.5]) / np.sqrt(3), repeat=3):
        factors = np.where(CUBE, at, 1 - np.array(at))
        gradients = (2 * CUBE - 1) * factors.prod(axis=1, keepdims=True) / factors
        volume += np.linalg.det(np.einsum("cka,kb->cab", x, gradients)) / 8
    return abs(volume)


def by_vtk(file):
    reader = vtkDataSetReader() if file.suffix == ".vtk" else vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(file))
    reader.Update()
    append = vtkAppendFilter()
    append.AddInputData(reader.GetOutput())
    append.Update()
    grid, cells = append.GetOutput(), collections.defaultdict(list)
    for k in range(grid.GetNumberOfCells()):
        if grid.GetCellType(k) in VTK_SHAPES:
            ids = grid.GetCell(k).GetPointIds()
            cells[VTK_SHAPES[grid.GetCellType(k)]].append([ids.GetId(i) for i in range(ids.GetNumberOfIds())])
    return vtk_to_numpy(grid.GetPoints().GetData()), cells


def read_independently(file):
    """The points, and the cells by shape."""
    if file.suffix in (".vtk", ".vtu", ".vtp"):
        return by_vtk(file)
    if file.suffix == ".elem":
        rows = np.loadtxt(file, skiprows=1, dtype=str)
        shape = {"Tr": "triangle", "Hx": "hexahedron"}[rows[0, 0]]
        return np.loadtxt(file.with_suffix(".pts"), skiprows=1), {shape: rows[:, 1:].astype(int)}
    if file.suffix == ".ele":
        nodes = np.loadtxt(file.with_suffix(".node"), skiprows=1, usecols=range(4))
        return nodes[:, 1:], {"tetra": np.loadtxt(file, skiprows=1, usecols=range(1, 5), dtype=int) - int(nodes[0, 0])}
    if file.suffix == ".obj":
        rows = [line.split() for line in file.read_text().splitlines()]
        faces = [[int(word.split("/")[0]) - 1 for word in row[1:]] for row in rows if row[:1] == ["f"]]
        return np.array([row[1:4] for row in rows if row[:1] == ["v"]], dtype=float), {"triangle": faces}
    if file.name == "no_checkpoint.xdmf":
        with h5py.File(file.with_suffix(".h5")) as data:
            return data["Mesh/4/mesh/geometry"][:], {"tetra": data["Mesh/4/mesh/topology"][:]}
    mesh = meshio.read(file, file_format="gmsh" if file.suffix == ".msh" else None)
    cells = {name.rstrip("0123456789"): cells for name, cells in mesh.cells_dict.items() if name != "vertex"}
    return mesh.points, cells


def info(tawara, file, *options):
    return json.loads(tawara.call("mesh", "info", file, "--json", *options).stdout)


@pytest.mark.parametrize("folder", ["meshes", "formats", "purkinje"])
def test_every_reference_mesh_has_the_counts_and_measure_of_another_reader(tawara, folder):
    suffixes = (".msh", ".vtu", ".vtp", ".vtk", ".xdmf", ".elem", ".ele", ".mesh", ".obj")
    files = sorted(file for file in reference_data(folder).rglob("*") if file.suffix in suffixes)
    assert files
    for file in files:
        points, cells = read_independently(file)
        points = np.pad(points.astype(float), [(0, 0), (0, 3 - points.shape[1])])
        dimension = max((SHAPES[shape][0] for shape in cells), default=0)
        sizes = [measures(shape, points[np.array(corners)[:, :SHAPES[shape][1]]])
                 for shape, corners in cells.items() if SHAPES[shape][0] == dimension]
        ours = info(tawara, file)
        assert (ours["vertices"], ours["dimension"]) == (len(points), dimension), file
        assert ours["cells"] == sum(map(len, sizes)), file
        # meshio holds Medit's coordinates in single precision.
        assert ours["measure"] == pytest.approx(sum(map(sum, sizes)), rel=1e-6), file
        assert ours["bounds"]["min"] + ours["bounds"]["max"] == pytest.approx([*points.min(0), *points.max(0)]), file


def contents(file):
    """From one of our VTU files: the tagged cells, and the fibre of each cell that has one."""
    mesh, tagged, fibers = meshio.read(file), [], {}
    for k, block in enumerate(mesh.cells):
        data = {name: blocks[k] for name, blocks in mesh.cell_data.items()}
        for cell, corners in enumerate(block.data):
            key = block.type, tuple(sorted(map(tuple, mesh.points[corners])))
            tagged.append((key, data["material"][cell], data["boundary"][cell] if "boundary" in data else 0))
            if "fiber" in data and np.isfinite(data["fiber"][cell]).all():
                fibers[key] = tuple(data["fiber"][cell])
    return sorted(tagged), fibers


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("name", ["tetgen/box_heart.ele", "gmsh/cuubat.msh", "vtk/beam-hex.vtk"])
def test_there_and_back_keeps_cells_tags_and_fibers(tawara, tmp_path, name, extension):
    source = reference_data("formats/" + name)
    for step in [(source, "before.vtu"), (source, "there" + extension), ("there" + extension, "back.vtu")]:
        tawara.call("mesh", "convert", *step)
    cells, fibers = contents(tmp_path / "back.vtu")
    assert (cells, fibers) == contents(tmp_path / "before.vtu")
    if source.suffix == ".ele":
        frames = np.loadtxt(source.with_suffix(".ortho"), skiprows=1)
        assert np.allclose(sorted(fibers.values()), sorted(map(tuple, frames[:, :3])))
    else:
        assert len({cell[1:] for cell in cells}) > 1


@pytest.mark.parametrize("extension", [".vtu", ".vtk", ".xdmf"])
def test_meshio_reads_our_tags_and_we_keep_their_names(tawara, tmp_path, extension):
    source = reference_data("formats/gmsh/box.msh")
    tawara.call("mesh", "convert", source, "box" + extension, "--scale", "2")
    theirs, ours = meshio.read(source, file_format="gmsh"), meshio.read(tmp_path / ("box" + extension))
    assert np.array_equal(ours.points, 2 * theirs.points)
    for shape, array in [("tetra", "material"), ("triangle", "boundary")]:
        assert np.array_equal(ours.cells_dict[shape], theirs.cells_dict[shape])
        assert np.array_equal(ours.cell_data_dict[array][shape].ravel(), theirs.cell_data_dict["gmsh:physical"][shape])
    described = info(tawara, "box" + extension)
    names = {entry["name"]: int(tag) for kind in ("materials", "boundaries") for tag, entry in described[kind].items()}
    assert names == {name: tag for name, (tag, _) in theirs.field_data.items()}


@pytest.fixture
def mixed():
    """A cube, a pyramid on it, a wedge beside it and an inverted tetrahedron below, with one tagged face."""
    points = np.vstack([CUBE, [[0.5, 0.5, 2], [2, 0, 0], [2, 0, 1], [0, 0, -1]]]).astype(float)
    cells = [("hexahedron", [range(8)]), ("pyramid", [[4, 5, 6, 7, 8]]), ("wedge", [[1, 9, 2, 5, 10, 6]]),
             ("tetra", [[0, 1, 3, 11]]), ("triangle", [[4, 5, 8]])]
    return meshio.Mesh(points, [(shape, np.array(corners)) for shape, corners in cells], point_data={"x": points[:, 0]},
                       cell_data={"part": [np.array([tag]) for tag in (1, 2, 2, 3, 7)]})


@pytest.mark.parametrize("name, options", [
    ("a.vtu", {}), ("a.vtu", {"binary": False}), ("a.vtk", {}), ("a.vtk", {"binary": False}),
    ("a.vtk", {"file_format": "vtk42"}), ("a.xdmf", {}), ("a.xdmf", {"data_format": "XML"}),
    ("a.xdmf", {"data_format": "Binary"})])
def test_info_counts_mixed_cells(tawara, tmp_path, mixed, name, options):
    mixed.write(tmp_path / name, **options)
    result = tawara.call("mesh", "info", name, "--json", "--material-array", "part", "--boundary-array=part")
    described = json.loads(result.stdout)
    assert (described["vertices"], described["cells"]) == (12, 4)
    assert described["measure"] == pytest.approx(1 + 1 / 3 + 1 / 2 + 1 / 6)
    assert {tag: entry["cells"] for tag, entry in described["materials"].items()} == {"1": 1, "2": 2, "3": 1}
    assert list(described["boundaries"]) == ["7"]
    assert described["fields"]["x"] == {"on": "points", "components": 1}
    assert "inverted" in result.stderr


def test_info_names_a_degenerate_cell_and_goes_on(tawara, tmp_path):
    meshio.write_points_cells(tmp_path / "flat.vtu", CUBE * 1.0, [("tetra", np.array([[0, 1, 3, 4], [0, 1, 2, 3]]))])
    result = tawara.call("mesh", "info", "flat.vtu", ranks=2)
    assert result.stdout.count("tetrahedron: 2") == 1
    assert "Warning" in result.stderr and "cell 2" in result.stderr


def test_convert_leaves_its_input_alone(tawara, tmp_path, mixed):
    mixed.write(tmp_path / "a.xdmf")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for target, message in [("a.xdmf", "overwrite"), ("a.xmf", "a.h5"), ("a.png", ".vtu")]:
        assert message in tawara.call("mesh", "convert", "a.xdmf", target, status=1).stderr
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk", "a.xdmf", "a.h5"])
def test_a_truncated_file_gets_one_message(tawara, tmp_path, mixed, name):
    file = tmp_path / name.replace(".h5", ".xdmf")
    mixed.write(file)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:300])
    result = tawara.call("mesh", "info", file, status=1)
    assert result.stdout == "" and len(result.stderr.splitlines()) == 1 and name in result.stderr
