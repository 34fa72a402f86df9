#!/usr/bin/python3
"""Prints the work-precision tables of the cell integrators, for a beat of one TTP06 cell and a wave along a cable."""
import argparse
import pathlib
import sys
import tempfile
import time

import numpy as np

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "program"))
from harness import ACTIVATION, CURRENT, MESH, OUTPUT, TIME, VOLUME, Program  # noqa: E402

IONIC, CUBIC = VOLUME + "Ionic model parameters/", CURRENT + "Cubic/"
CABLE = {
    MESH + "Mesh type": "Box", MESH + "Box/Size": "0.2 0 0", MESH + "Box/Spacing": 1e-4, TIME + "Final time": 0.04,
    VOLUME + "Ionic model": "TTP06", OUTPUT + "Probes": "5e-3 0 0, 15e-3 0 0", ACTIVATION + "Method": "Threshold",
    **{f"{VOLUME}Monodomain conductivities/{name} conductivity": 0.953e-4
       for name in ("Longitudinal", "Transversal", "Normal")},
    CUBIC + "Active": "true", CUBIC + "Impulse sites": "0 0 0", CUBIC + "Impulse length": 3e-3,
    CUBIC + "Impulse amplitudes": 35.7, CUBIC + "Impulse durations": 2e-3,
}
# The BDF order, the integrator and its substeps.
CELL_CASES = [(2, "BDF", 1), (3, "BDF", 1)] + [
    (2, name, 1) for name in ("Euler", "RL1", "RL2", "RL3", "RL4", "EAB2", "EAB3", "EAB4", "RK4")]
CABLE_CASES = [(1, "BDF", 1), (2, "BDF", 1), (3, "BDF", 1), (1, "RL1", 1), (2, "RL2", 1), (2, "EAB2", 1), (3, "RL3", 1),
               (2, "BDF", 4), (2, "RL2", 4)]


def beat(program, case, dt):
    """The potential in mV every 0.2 ms, and the seconds of the whole run. None if it fails."""
    start = time.monotonic()
    result = program.call("cell", "--model", "TTP06", "--bdf-order", case[0], "--integrator", case[1],
                          "--substeps", case[2], "--dt", dt / 1e3, "--end", 0.4, "--every", 2e-4, "--beats", 1,
                          status=None)
    seconds = time.monotonic() - start
    return (1e3 * result.table("cell.csv")["u"], seconds) if result.status == 0 else None


def cable(program, case, dt):
    """The speed of the wave in m/s, and the seconds of the loop. None if it fails."""
    result = program.run({**CABLE, TIME + "BDF order": case[0], IONIC + "Integrator": case[1],
                          IONIC + "Substeps": case[2], TIME + "Time step": dt / 1e3}, status=None)
    return (10 / np.diff(result.probe_times)[0], result.summary["seconds"]["loop"]) if result.status == 0 else None


def table(run, cases, steps, end, error, start_up=0):
    """Steps and end are in ms. The cost is the least of three tries at the shortest step."""
    print("| BDF order, integrator, substeps | " + " | ".join(f"{dt} ms" for dt in steps) + " | us a step |")
    print("|---" * (len(steps) + 2) + "|")
    for case in cases:
        runs = [run(case, dt) for dt in steps]
        seconds = min(runs[-1][1], *(run(case, steps[-1])[1] for _ in range(2)))
        entries = [f"{error(found[0]):.2g}" if found else "diverges" for found in runs]
        entries.append(f"{1e6 * (seconds - start_up) * steps[-1] / end:.1f}")
        print(f"| {case[0]}, {case[1]}, {case[2]} | " + " | ".join(entries) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", choices=["cell", "cable"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        program = Program(pathlib.Path(folder))
        if options.problem == "cell":
            print("Largest error of the potential in mV")
            reference = beat(program, (2, "RK4", 1), 0.0005)[0]
            start_up = min(beat(program, CELL_CASES[0], 0.1)[1] for _ in range(5))
            table(lambda *given: beat(program, *given), CELL_CASES, (0.1, 0.025, 0.01, 0.001), 400,
                  lambda u: np.abs(u - reference).max(), start_up)
        else:
            print("Error of the speed in %")
            reference = cable(program, (3, "BDF", 1), 0.001)[0]
            table(lambda *given: cable(program, *given), CABLE_CASES, (0.4, 0.2, 0.1, 0.05, 0.02, 0.01), 40,
                  lambda speed: 100 * (speed / reference - 1))


if __name__ == "__main__":
    main()
