"""Reads the files that fields.cc wrote with h5py, meshio and VTK. The argument is the folder of its cases."""
import json
import pathlib
import sys
from xml.etree import ElementTree

import h5py
import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOEnSight import vtkGenericEnSightReader
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

try:
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
except ImportError:
    vtkXdmfReader = None
    print("Skipping XDMF in VTK: this build of it has no XDMF reader. Put ParaView's vtkmodules on PYTHONPATH.")

SERIES = "a & <b>"
ODD_NAME = '<b> & "50%"'
STEPS = [0, 2, 3]
TIMES = [0, 2e-5, 3e-5]


def check_field(points, u, step):
    # VTK keeps coordinates in single precision.
    assert_allclose(u, points @ [1, 10, 100] + step, atol=1e-4)


def apply(algorithm, grid):
    algorithm.SetInputData(grid)
    algorithm.Update()
    return algorithm.GetOutput()


def check_with_vtk(file, step, time=None):
    if vtkXdmfReader is None:
        return
    reader = vtkXdmfReader()
    reader.SetFileName(str(file))
    reader.UpdateInformation()
    if time is None:
        reader.Update()
    else:
        assert list(reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())) == TIMES
        reader.UpdateTimeStep(time)
    check_grid(reader.GetOutputDataObject(0), step)


def check_grid(grid, step):
    check_field(vtk_to_numpy(grid.GetPoints().GetData()), vtk_to_numpy(grid.GetPointData().GetArray("u")), step)
    sizes = apply(vtkCellSizeFilter(), grid).GetCellData()
    measures = sum(vtk_to_numpy(sizes.GetArray(name)) for name in ("Length", "Area", "Volume"))
    assert measures.min() > 0
    assert_allclose(measures.sum(), 2, rtol=1e-6)
    x = vtk_to_numpy(apply(vtkCellCenters(), grid).GetPoints().GetData())[:, 0]
    assert_array_equal(vtk_to_numpy(grid.GetCellData().GetArray("material")), np.where(x > 1, 7, 1))


def check_with_meshio(file, step):
    mesh = meshio.read(file)
    check_field(mesh.points, mesh.point_data["u"].ravel(), step)
    for block, material in zip(mesh.cells, mesh.cell_data["material"]):
        if block.type == "tetra":
            corners = mesh.points[block.data]
            assert np.linalg.det(corners[:, 1:] - corners[:, :1]).min() > 0
        assert_array_equal(material.ravel(), np.where(mesh.points[block.data, 0].mean(axis=1) > 1, 7, 1))
    return mesh


def read_with_vtk(file, time=None):
    if file.suffix != ".case":
        reader = vtkXMLUnstructuredGridReader() if file.suffix == ".vtu" else vtkUnstructuredGridReader()
        reader.SetFileName(str(file))
        reader.Update()
        return reader.GetOutput()
    reader = vtkGenericEnSightReader()
    reader.SetCaseFileName(str(file))
    reader.Update()
    if time is not None:
        times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
        assert_allclose(times, TIMES, rtol=1e-6)
        reader.UpdateTimeStep(times[TIMES.index(time)])
    return reader.GetOutput().GetBlock(0)


def check_other_formats(folder, on_one_rank):
    for ending, odd_name in {"vtu": ODD_NAME, "vtk": ODD_NAME, "case": "_b_____50__"}.items():
        grid = read_with_vtk(folder / f"single.{ending}")
        check_grid(grid, 0)
        data = grid.GetPointData()
        assert_array_equal(vtk_to_numpy(data.GetArray("position")), vtk_to_numpy(grid.GetPoints().GetData()))
        assert_array_equal(vtk_to_numpy(data.GetArray(odd_name)), vtk_to_numpy(data.GetArray("u")))

    pvd = [(entry.get("file"), float(entry.get("timestep")))
           for entry in ElementTree.parse(folder / f"{SERIES}.pvd").iter("DataSet")]
    legacy = [(entry["name"], entry["time"])
              for entry in json.loads((folder / f"{SERIES}.vtk.series").read_text())["files"]]
    for listed in (pvd, legacy):
        assert [time for _, time in listed] == TIMES
        for (name, _), step in zip(listed, STEPS):
            check_grid(read_with_vtk(folder / name), step)
            check_with_meshio(folder / name, step)
    for step, time in zip(STEPS, TIMES):
        check_grid(read_with_vtk(folder / f"{SERIES}.case", time), step)

    for file in on_one_rank.iterdir():
        assert file.suffix == ".h5" or file.read_bytes() == (folder / file.name).read_bytes(), file


def check_case(folder, on_one_rank):
    check_with_vtk(folder / "single.xdmf", 0)
    mesh = check_with_meshio(folder / "single.xdmf", 0)
    assert_array_equal(mesh.point_data["position"], mesh.points)

    assert sorted(file.name for file in folder.glob("*_*.h5")) == [f"{SERIES}_{step:06}.h5" for step in STEPS]
    with meshio.xdmf.TimeSeriesReader(folder / f"{SERIES}.xdmf") as series:
        points, _ = series.read_points_cells()
        for k, (step, time) in enumerate(zip(STEPS, TIMES)):
            assert series.read_data(k)[0] == time
            check_field(points, series.read_data(k)[1]["u"], step)
            check_with_vtk(folder / f"{SERIES}.xdmf", step, time)
            check_with_vtk(folder / f"{SERIES}_{step:06}.xdmf", step)
            check_with_meshio(folder / f"{SERIES}_{step:06}.xdmf", step)
            with h5py.File(folder / f"{SERIES}_{step:06}.h5") as file:
                assert set(file) == ({"u"} if step else {"u", "nodes", "cells", "material"})
                assert file.attrs["time"] == time

    for name in folder.glob("*.h5"):
        with h5py.File(name) as file, h5py.File(on_one_rank / name.name) as other:
            for dataset in other:
                assert_array_equal(file[dataset], other[dataset])


if __name__ == "__main__":
    cases = sorted(pathlib.Path(sys.argv[1]).iterdir())
    assert cases
    for case in cases:
        print(case.name, flush=True)
        check_case(case / "all", case / "one")
        check_other_formats(case / "all", case / "one")
