"""A sheet of bidomain tissue that is stimulated in a corner, so that the front crosses the fibres at every angle."""
import re

import numpy as np

from harness import ACTIVATION, CURRENT, MESH, MODELS, OUTPUT, TIME

SOLVER = "Electrophysiology/Bidomain solver/"
ADAPTIVITY = SOLVER + "Model adaptivity/"
MODEL = "Electrophysiology/Tissue model"
TISSUE = MODELS + "Tissue/"
# Intracellular and extracellular, along and across the fibres, in S/m.
CLERC, ROBERTS_SCHER = ((0.17, 0.019), (0.62, 0.24)), ((0.34, 0.06), (0.12, 0.08))
PROPORTIONAL = (0.17, 0.019), (0.51, 0.057)


def conductivities(pair, volume=TISSUE):
    return {f"{volume}Bidomain conductivities/{name}": f"{along} {across} {across}"
            for name, (along, across) in zip(("Intracellular", "Extracellular"), pair)}


def sheet(folder, pair, h=0.2e-3, size=(4e-3, 2e-3), bath=0.):
    """The keys of a run, whose mesh it writes. A bath of that width lies along the lower edge."""
    nx, ny, below = (round(length / h) for length in (*size, bath))
    points = [f"{i * h} {j * h} 0" for j in range(-below, ny + 1) for i in range(nx + 1)]
    cells = [f"3 2 {1 + (j < below)} 1 {k} {k + 1} {k + nx + 2} {k + nx + 1}"
             for j in range(ny + below) for k in range(j * (nx + 1) + 1, j * (nx + 1) + nx + 1)]
    file = folder / f"sheet_{nx}_{ny}_{below}.msh"
    file.write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        f"${name}\n{len(rows)}\n" + "".join(f"{k + 1} {row}\n" for k, row in enumerate(rows)) + f"$End{name}\n"
        for name, rows in (("Nodes", points), ("Elements", cells))))
    keys = {MODEL: "Bidomain", MESH + "File/Filename": file, TIME + "Time step": 5e-5, TIME + "Final time": 0.016,
            TISSUE + "Material IDs": 1, **conductivities(pair),
            ACTIVATION + "Method": "Threshold", CURRENT + "Cubic/Active": "true",
            CURRENT + "Cubic/Impulse sites": "0 0 0", CURRENT + "Cubic/Impulse length": 2e-3,
            CURRENT + "Cubic/Impulse amplitudes": 60, CURRENT + "Cubic/Impulse durations": 2e-3,
            OUTPUT + "Probes": f"0 0 0, {size[0] / 2} {size[1] / 2} 0, {size[0]} {size[1]} 0"}
    if bath:
        keys |= {MODELS + "Bath/Material IDs": 2, MODELS + "Bath/Bath conductivity": 1}
    return keys


def gap(first, second):
    """The largest difference of activation times, in ms."""
    assert second.summary["activated_fraction"] > 0.5
    return 1e3 * np.nanmax(np.abs(first.field() - second.field()))


def logged(result, pattern):
    return float(re.search(pattern.replace("#", "([0-9.e+-]+)"), result.stdout)[1])
