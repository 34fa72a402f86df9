"""Draws CASES of fiber_harness as streaks over the wall: fiber_pictures.py PICTURE.png CASE[:endo]..."""
import pathlib
import sys
import tempfile

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import PolyCollection
from PIL import Image

from fiber_harness import CASES, Fibers, dot, unit
from harness import Program

TITLES = {"slab": "Slab", "shell": "Spherical slab", "lv_bt": "Left ventricle",
          "lv_complete": "Left ventricle complete", "rings_bayer": "Two ventricles, Bayer",
          "rings_doste": "Two ventricles, Doste", "left_atrium": "Left atrium", "right_atrium": "Right atrium"}
VIEWS = {"lv_bt": ((0, 1, -0.7), (0, 0, -1)), "lv_rl": ((0, 1, -0.7), (0, 0, -1)),
         "lv_complete": ((1, 0.3, 0.3), (0, 0, 1)), "left_atrium": ((0, -1, 0.4), (0, 0, 1)),
         "right_atrium": ((0.5, 0.2, 1), (0, 1, 0))}
FACES = {4: [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]],
         8: [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]}


def outer_faces(cells):
    faces = np.concatenate([cells[:, face] for face in FACES[cells.shape[1]]])
    _, first, counts = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
    return faces[first[counts == 1]]


def draw(axes, fibers, eye, up, opened):
    """An opened heart loses the half that is nearer to the eye."""
    right = unit(np.cross(up, eye))
    view = np.stack([right, np.cross(unit(eye), right), unit(eye)])
    points, f, cells = fibers["nodes"] @ view.T, fibers["f0"] @ view.T, fibers["cells"]
    if opened:
        cells = cells[points[cells, 2].mean(axis=1) < points[:, 2].mean()]
    faces = outer_faces(cells)
    corners = points[faces]
    light = np.abs(unit(np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1]))[:, 2])
    size = np.ptp(points, axis=0).max()

    chosen = faces[np.random.default_rng(0).permutation(len(faces))]
    _, sparse = np.unique(np.round(points[chosen].mean(axis=1) / (size / 32)), axis=0, return_index=True)
    chosen = chosen[sparse]
    along = unit((np.sign(dot(f[chosen], f[chosen[:, :1]]))[..., None] * f[chosen]).sum(axis=1)) * size / 42
    across = unit(np.cross(along, [1e-9, 0, 1])) * size / 330
    middle = points[chosen].mean(axis=1)
    streaks = np.stack([middle - along - across, middle + along - across, middle + along + across,
                        middle - along + across], axis=1)
    if "bundle" in fibers.fields:
        colours = plt.cm.tab10(fibers["bundle"][chosen[:, 0]].astype(int) - 1)
    else:
        colours = plt.cm.turbo(0.5 + fibers["helix_angle"][chosen[:, 0]] / 180)

    shapes = [*corners[..., :2], *streaks[..., :2]]
    colours = np.vstack([plt.cm.gray(0.6 + 0.35 * light), colours])
    order = np.argsort(np.concatenate([corners[..., 2].mean(axis=1), middle[:, 2] + size / 25]))
    axes.add_collection(PolyCollection([shapes[k] for k in order], color=colours[order], linewidths=0.2))
    axes.autoscale()
    axes.set_aspect("equal")


def main(picture, *cases):
    rows = (len(cases) + 3) // 4
    figure, grid = plt.subplots(rows, 4, figsize=(14, 3.7 * rows), constrained_layout=True)
    with tempfile.TemporaryDirectory() as folder:
        for axes, case in zip(grid.flat, cases):
            name, _, side = case.partition(":")
            eye, up = VIEWS.get(name, ((0.3, -1, 0.5), (0, 0, 1)))
            draw(axes, Fibers(Program(pathlib.Path(folder)), CASES[name]()), np.array(eye), up, side == "endo")
            axes.set_title(TITLES.get(name, name) + (", opened" if side else ""))
    for axes in grid.flat:
        axes.axis("off")
    figure.savefig(picture, dpi=90)
    Image.open(picture).convert("RGB").quantize(128).save(picture, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
