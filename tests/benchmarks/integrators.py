#!/usr/bin/python3
"""Prints the work-precision tables of the cell integrators, for a beat of one TTP06 cell and a wave along a cable."""
import argparse
import pathlib
import resource
import sys
import tempfile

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
# The BDF order and the integrator.
CELL_CASES = [(2, "BDF"), (3, "BDF")] + [
    (2, name) for name in ("Euler", "RL1", "RL2", "RL3", "RL4", "EAB2", "EAB3", "EAB4", "RK4")]
CABLE_CASES = [(1, "BDF"), (2, "BDF"), (3, "BDF"), (1, "RL1"), (2, "RL2"), (2, "EAB2"), (3, "RL3")]


def timed(run):
    """The result and its CPU time in s."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    result = run()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return result, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def beat(program, case, dt, share=1):
    """The potential in mV, every 0.2 ms."""
    result = program.call("cell", "--model", "TTP06", "--bdf-order", case[0], "--integrator", case[1],
                          "--substeps", case[2], "--dt", dt / 1e3, "--end", 0.4 * share, "--every", 2e-4,
                          "--beats", 1, status=None)
    return result.status == 0 and (lambda: 1e3 * result.table("cell.csv")["u"])


def cable(program, case, dt, share=1):
    """The speed of the wave in m/s."""
    result = program.run({**CABLE, TIME + "BDF order": case[0], IONIC + "Integrator": case[1],
                          IONIC + "Substeps": case[2], TIME + "Time step": dt / 1e3,
                          TIME + "Final time": 0.04 * share}, status=None)
    return result.status == 0 and (lambda: 10 / np.diff(result.probe_times)[0])


def table(run, cases, steps, end, error):
    """Steps and end are in ms. The cost is from the shortest step, since start-up swamps the other runs."""
    start_up = min(timed(lambda: run(cases[0], 0.1, 0.005))[1] for _ in range(3))
    print("| BDF order, integrator | " + " | ".join(f"{dt} ms" for dt in steps) + " | us a step |")
    print("|---" * (len(steps) + 2) + "|")
    for case in cases:
        runs = [timed(lambda: run(case, dt)) for dt in steps]
        entries = [f"{error(read()):.2g}" if read else "diverges" for read, _ in runs]
        entries.append(f"{1e6 * (runs[-1][1] - start_up) * steps[-1] / end:.1f}")
        print(f"| {case[0]}, {case[1]} | " + " | ".join(entries) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", choices=["cell", "cable"])
    parser.add_argument("--substeps", type=int, default=1)
    options = parser.parse_args()
    cases = [(*case, options.substeps) for case in (CELL_CASES if options.problem == "cell" else CABLE_CASES)]
    with tempfile.TemporaryDirectory() as folder:
        program = Program(pathlib.Path(folder))
        if options.problem == "cell":
            print("Largest error of the potential in mV")
            reference = beat(program, (2, "RK4", 1), 0.0005)()
            table(lambda *given: beat(program, *given), cases, (0.1, 0.025, 0.01, 0.001), 400,
                  lambda u: np.abs(u - reference).max())
        else:
            print("Error of the speed in %")
            reference = cable(program, (3, "BDF", 1), 0.001)()
            table(lambda *given: cable(program, *given), cases, (0.4, 0.2, 0.1, 0.05, 0.02, 0.01), 40,
                  lambda speed: 100 * (speed / reference - 1))


if __name__ == "__main__":
    main()
