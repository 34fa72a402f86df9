#!/usr/bin/python3
"""Runs the benchmark of Niederer et al. 2011, and rewrites its tables and its plot in doc/verification.md.

Other codes' times are read from niederer/ in $TAWARA_REFERENCE_DATA, and left out if that is absent.
"""
import argparse
import csv
import itertools
import json
import math
import pathlib
import sys
import tempfile

import matplotlib.pyplot as plt
import numpy as np

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "program"))
from harness import BUILD, MESH, OUTPUT, REFERENCE_DATA, SLAB, SOURCE, TIME, Program  # noqa: E402

BEGIN = "<!-- tests/benchmarks/niederer.py writes from here -->\n"
END = "<!-- to here -->\n"
IMAGE = "images/niederer.png"
DATA = REFERENCE_DATA / "niederer"
POINTS = [f"P{k}" for k in range(1, 10)]
DIAGONAL = np.linspace(0, math.hypot(20, 7, 3), 101)  # mm from P1 towards P8
ELEMENTS = {"Tawara, hexahedra": "Hex", "Tawara, tetrahedra": "Tet"}
# Each code's file, and where its numbers come from.
CODES = {
    "fenicsx-beat": ("activation_fenicsx_beat.csv", "finsberg/fenicsx-beat", "MIT", "the table of its demo"),
    "cbcbeat": ("activation_cbcbeat.csv", "ComputationalPhysiology/cbcbeat", "LGPL-3.0", "read off its demo's plot"),
    "Cardioid": ("activation_cardioid.csv", "LLNL/cardioid", "MIT", "the table of its test"),
    "Chaste": ("activation_chaste.csv", "Chaste/Chaste", "BSD-3-Clause", "its test data"),
}


def activation_times(folder, element, dx, dt):
    """In ms, at P1 to P9 and then along the diagonal. A kept run serves if its version and parameters are the same."""
    keys = {MESH + "Element type": element, MESH + "Box/Spacing": dx / 1e3, TIME + "Time step": dt / 1e3,
            TIME + "Final time": 0.2, TIME + "Stop at complete activation": "true",
            OUTPUT + "Probe lines/Start points": "0 0 0", OUTPUT + "Probe lines/End points": "20e-3 7e-3 3e-3",
            OUTPUT + "Probe lines/Number of points": len(DIAGONAL)}
    file = folder / f"{element}_{dx:g}_{dt:g}.json"
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        program = Program(pathlib.Path(scratch))
        inputs = {"version": program.call("-v").stdout, "keys": keys,
                  "file": [word for line in SLAB.read_text().splitlines() for word in line.split("#")[0].split()]}
        kept = json.loads(file.read_text()) if file.exists() else {}
        reused = kept.get("inputs") == inputs
        if not reused:
            result = program.run(keys, SLAB, status=None, timeout=None)
            if result.status != 0 or result.summary["activated_fraction"] < 1:
                sys.exit(f"{element} at {dx:g} mm and {dt:g} ms did not activate the whole slab.\n{result.stderr}")
            kept = {"inputs": inputs, "summary": result.summary}
            whole = program.folder / file.name  # An interruption must not leave half a file.
            whole.write_text(json.dumps(kept))
            whole.replace(file)
    times = [1e3 * probe["activation_time"] for probe in kept["summary"]["probes"]]
    print(f"{element}, {dx:g} mm, {dt:g} ms: P8 at {times[7]:.2f} ms,",
          "kept from before" if reused else f"in {kept['summary']['seconds']['total']:.1f} s", flush=True)
    return times


def read(name):
    """The rows of a file of the reference data, as numbers by column; none if it is absent."""
    if not (DATA / name).exists():
        return []
    rows = csv.DictReader((DATA / name).read_text().splitlines())
    return [{column: float(value) for column, value in row.items()} for row in rows]


def table(header, rows):
    lines = ["| " + " | ".join(row) + " |" for row in [header, *rows]]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def tables(times, pairs):
    """The marked part of the page, from times[code][dx, dt][point]."""
    def entry(code, pair, point):
        time = times[code].get(pair, {}).get(point)
        return "" if time is None else f"{time:.2f}"

    def labels(pair):
        return [f"{value:g}" for value in pair]

    finest, grid = min(pairs), ["dx (mm)", "dt (ms)"]
    codes = [code for code in times if finest in times[code]]
    credits = [f"[{code}](https://github.com/{repository}) ({licence}; {what})"
               for code, (_, repository, licence, what) in CODES.items() if code in times]
    parts = [
        "The far corner, P8, activates at these times, in ms:",
        table([*grid, *times], [labels(pair) + [entry(code, pair, "P8") for code in times] for pair in pairs]),
        "All nine points, at {:g} mm and {:g} ms:".format(*finest),
        table(["Point", *codes], [[point] + [entry(code, finest, point) for code in codes] for point in POINTS]),
        f"![Activation time along the diagonal from P1 to P8]({IMAGE})",
        "<details><summary>All nine points in each of our runs</summary>",
        table(["Elements", *grid, *POINTS], [[element, *labels(pair)] + [entry(code, pair, point) for point in POINTS]
                                             for code, element in ELEMENTS.items() for pair in pairs]),
        "</details>"]
    if credits:
        parts.append("The other codes' times are their authors' own, from\n" + ",\n".join(credits) + ".")
    return "\n" + "\n\n".join(parts) + "\n\n"


def plot(diagonals, spacings, dt, file):
    """A panel for each element, with a line for each spacing, from diagonals[code][dx, dt]."""
    figure, panels = plt.subplots(1, 2, sharey=True, figsize=(9, 3.8), layout="constrained")
    theirs = read("diagonal_cbcbeat.csv")
    for panel, code in zip(panels, ELEMENTS):
        for dx, colour in zip(spacings, itertools.cycle(["tab:blue", "tab:green", "tab:red"])):
            panel.plot(DIAGONAL, diagonals[code][dx, dt], color=colour, linewidth=1.3, label=f"{dx:g} mm")
            line = [(row["distance_mm"], row["t_ms"]) for row in theirs if (row["dx_mm"], row["dt_ms"]) == (dx, dt)]
            if line:
                panel.plot(*zip(*line[::5]), "o", color=colour, fillstyle="none", markersize=4,
                           label=f"{dx:g} mm, cbcbeat")
        panel.set(title=f"{code}, dt = {dt:g} ms", xlabel="Distance from P1 (mm)", xlim=(0, 22))
        panel.grid(color="0.9")
    panels[0].set(ylabel="Activation time (ms)", ylim=(0, None))
    panels[0].legend(fontsize="small")
    file.parent.mkdir(exist_ok=True)
    figure.savefig(file, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spacings", type=float, nargs="+", default=[0.5, 0.2, 0.1], help="mm")
    parser.add_argument("--steps", type=float, nargs="+", default=[0.05, 0.01, 0.005], help="ms")
    parser.add_argument("--runs", type=pathlib.Path, default=BUILD / "niederer",
                        help="where finished runs are kept; delete it after a change to the solver")
    parser.add_argument("--page", type=pathlib.Path, default=SOURCE / "doc" / "verification.md",
                        help=f"the page to rewrite; the plot goes to {IMAGE} beside it")
    options = parser.parse_args()

    def unmarked_parts():
        before, _, rest = (options.page.read_text() if options.page.is_file() else "").partition(BEGIN)
        _, found, after = rest.partition(END)
        if not found:
            parser.error(f"{options.page} must be a page with the lines {BEGIN.strip()} and {END.strip()}")
        return before, after

    unmarked_parts()  # A wrong page is refused before the runs, and edits made during them are kept.
    options.runs.mkdir(parents=True, exist_ok=True)
    pairs = list(itertools.product(options.spacings, options.steps))
    times, diagonals = {code: {} for code in ELEMENTS}, {code: {} for code in ELEMENTS}
    for pair, (code, element) in itertools.product(pairs, ELEMENTS.items()):
        probes = activation_times(options.runs.resolve(), element, *pair)
        times[code][pair], diagonals[code][pair] = dict(zip(POINTS, probes)), probes[len(POINTS):]
    for code, (name, *_) in CODES.items():
        if rows := read(name):
            times[code] = {(row["dx_mm"], row["dt_ms"]): row for row in rows}
        else:
            print(f"There is no {DATA / name}, so {code} is left out.")

    plot(diagonals, options.spacings, min(options.steps), options.page.parent / IMAGE)
    before, after = unmarked_parts()
    options.page.write_text(before + BEGIN + tables(times, pairs) + END + after)


if __name__ == "__main__":
    main()
