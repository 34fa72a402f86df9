"""Reads the files that fields.cc wrote with h5py, meshio and VTK. The argument is the folder of its cases."""
import pathlib
import sys

import h5py
import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

try:
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
except ImportError:
    vtkXdmfReader = None
    print("Skipping VTK: this build of it has no XDMF reader. Put ParaView's vtkmodules on PYTHONPATH.")

SERIES = "a & <b>"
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
    grid = reader.GetOutputDataObject(0)
    check_field(vtk_to_numpy(grid.GetPoints().GetData()), vtk_to_numpy(grid.GetPointData().GetArray("u")), step)
    sizes = apply(vtkCellSizeFilter(), grid).GetCellData()
    measures = sum(vtk_to_numpy(sizes.GetArray(name)) for name in ("Length", "Area", "Volume"))
    assert measures.min() > 0
    assert_allclose(measures.sum(), 2, rtol=1e-6)
    x = vtk_to_numpy(apply(vtkCellCenters(), grid).GetPoints().GetData())[:, 0]
    assert_array_equal(vtk_to_numpy(grid.GetCellData().GetArray("material")), np.where(x > 1, 7, 1))


def check_with_meshio(file, step):
    mesh = meshio.read(file)
    check_field(mesh.points, mesh.point_data["u"], step)
    for block, material in zip(mesh.cells, mesh.cell_data["material"]):
        if block.type == "tetra":
            corners = mesh.points[block.data]
            assert np.linalg.det(corners[:, 1:] - corners[:, :1]).min() > 0
        assert_array_equal(material, np.where(mesh.points[block.data, 0].mean(axis=1) > 1, 7, 1))
    return mesh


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
