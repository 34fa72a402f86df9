#!/usr/bin/env python3
"""Draws a run's activation map, or its potential at several times, on the surface of a mesh of one cell type.

  render.py results -o map.png --view 30 20 --view 210 20
  render.py results -o beats.png --view 0 90 --times 0.1 0.2 0.3
"""
import argparse
import pathlib
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[Any]

# The faces of a tetrahedron and of a hexahedron, by their number of corners.
FACES = {4: [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]],
         8: [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]}
GREY = (0.6, 0.6, 0.6, 1.0)


@dataclass
class Surface:
    nodes: Array
    faces: Array
    materials: Array


def read_surface(path: pathlib.Path) -> Surface:
    """The faces that belong to one cell only."""
    with h5py.File(path) as file:
        nodes, cells, materials = file["nodes"][:], file["cells"][:], file["material"][:].ravel()
    if cells.ndim != 2 or cells.shape[1] not in FACES:
        raise SystemExit(f"{path}: only meshes of tetrahedra alone or hexahedra alone can be drawn.")
    local = np.array(FACES[cells.shape[1]])
    faces = cells[:, local].reshape(-1, local.shape[1])
    # Summing random keys of the corners identifies a face whatever their order.
    keys = np.random.default_rng(0).integers(2**60, size=len(nodes))[faces].sum(axis=1)
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    outer = first[counts == 1]
    return Surface(nodes, faces[outer], materials[outer // len(local)])


def read_potentials(files: list[pathlib.Path], times: list[float]) -> dict[str, Array]:
    """The saved potential nearest to each time, under its title."""
    saved = []
    for path in files:
        with h5py.File(path) as file:
            saved.append(float(np.squeeze(file.attrs["time"])))
    fields = {}
    for time in times:
        nearest = int(np.abs(np.array(saved) - time).argmin())
        with h5py.File(files[nearest]) as file:
            fields[f"{1e3 * saved[nearest]:.0f} ms"] = file["u"][:].ravel()
    return fields


def draw(axes: Any, surface: Surface, colours: Array, azimuth: float, elevation: float) -> None:
    """Paints the faces from back to front, in a parallel projection lit from the eye."""
    a, e = np.radians([azimuth, elevation])
    eye = np.array([np.cos(a) * np.cos(e), np.sin(a) * np.cos(e), np.sin(e)])
    right = np.array([-np.sin(a), np.cos(a), 0])
    corners = (surface.nodes @ np.array([right, np.cross(eye, right), eye]).T)[surface.faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facing = np.abs(normals[:, 2]) / np.linalg.norm(normals, axis=1)
    lit = colours[:, :3] * (0.65 + 0.35 * facing[:, None])
    order = np.argsort(corners[:, :, 2].mean(axis=1))
    axes.add_collection(PolyCollection(corners[order, :, :2], facecolors=lit[order], linewidths=0, antialiased=False))
    axes.autoscale_view()
    axes.set_aspect("equal")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("results", type=pathlib.Path, help="the run's output folder")
    parser.add_argument("-o", "--output", required=True, help="the PNG file to write")
    parser.add_argument("--view", nargs=2, type=float, action="append", metavar=("AZIMUTH", "ELEVATION"),
                        help="where the eye is, in degrees from +x and above the xy plane; may be repeated")
    parser.add_argument("--times", nargs="+", type=float, help="draw the potential at these times, in s")
    parser.add_argument("--grey", nargs="+", type=int, default=[], metavar="ID", help="materials to draw in grey")
    return parser.parse_args()


def main() -> None:
    options = parse_arguments()
    files = sorted(options.results.glob("solution_*.h5" if options.times else "activation_time.h5"))
    if not files:
        raise SystemExit(f"{options.results} has no {'saved potential' if options.times else 'activation map'}.")
    surface = read_surface(files[0])
    alive = ~np.isin(surface.materials, options.grey)

    if options.times:
        fields = read_potentials(files, options.times)
        shown = np.array([field[surface.faces[alive]] for field in fields.values()])
        scale, label = ScalarMappable(Normalize(np.nanmin(shown), np.nanmax(shown)), colormaps["coolwarm"]), "u"
    else:
        with h5py.File(files[0]) as file:
            times = 1e3 * file["activation_time"][:].ravel()
        fields = {"": np.where(times < 0, np.nan, times)}
        bands = MaxNLocator(16, steps=[1, 2, 2.5, 5, 10]).tick_values(0, times.max())
        scale, label = ScalarMappable(BoundaryNorm(bands, 256), colormaps["turbo_r"]), "activation time (ms)"

    panels = [(title, field, view) for view in options.view or [(30, 30)] for title, field in fields.items()]
    columns = min(len(panels), 4)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(9.6, min(3.8, 8.8 / columns) * rows + 0.2), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.set_axis_off()
    for axes, (title, field, view) in zip(grid.flat, panels):
        values = field[surface.faces].mean(axis=1)
        colours = scale.to_rgba(np.nan_to_num(values))
        colours[np.isnan(values) | ~alive] = GREY
        draw(axes, surface, colours, *view)
        axes.set_title(title, fontsize=10)
    figure.colorbar(scale, ax=grid, label=label, shrink=0.8)

    # Faces are drawn with hard edges, so the picture is made at twice the size and then reduced.
    figure.set_dpi(200)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").reduce(2).quantize(255).save(options.output)


if __name__ == "__main__":
    main()
