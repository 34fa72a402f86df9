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
# The BDF order, the integrator and the substeps.
CELL_CASES = [(2, "BDF", 1), (3, "BDF", 1)] + [
    (2, name, 1) for name in ("Euler", "RL1", "RL2", "RL3", "RL4", "EAB2", "EAB3", "EAB4", "RK4")]
CABLE_CASES = [(1, "BDF", 1), (2, "BDF", 1), (3, "BDF", 1), (1, "RL1", 1), (2, "RL2", 1), (2, "EAB2", 1),
               (3, "RL3", 1), (2, "BDF", 4), (2, "RL2", 4), (2, "RL2", 10)]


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


def table(run, cases, steps, error):
    start_up = min(timed(lambda: run(cases[0], 0.1, 0.005))[1] for _ in range(3))
    print("| Order, integrator, substeps | " + " | ".join(f"{dt} ms" for dt in steps) + " |")
    print("|---" * (len(steps) + 1) + "|")
    for case in cases:
        runs = (timed(lambda: run(case, dt)) for dt in steps)
        entries = [f"{error(read()):.2g} ({1e3 * (seconds - start_up):.0f})" if read else "diverges"
                   for read, seconds in runs]
        print("| {}, {}, {} | ".format(*case) + " | ".join(entries) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem", choices=["cell", "cable"])
    with tempfile.TemporaryDirectory() as folder:
        program = Program(pathlib.Path(folder))
        if parser.parse_args().problem == "cell":
            print("Largest error of the potential in mV (CPU time in ms)")
            reference = beat(program, (2, "RK4", 1), 0.0005)()
            table(lambda *given: beat(program, *given), CELL_CASES, (0.1, 0.025, 0.01, 0.001),
                  lambda u: np.abs(u - reference).max())
        else:
            print("Error of the speed in % (CPU time in ms)")
            reference = cable(program, (3, "BDF", 1), 0.001)()
            table(lambda *given: cable(program, *given), CABLE_CASES, (0.4, 0.2, 0.1, 0.05, 0.02, 0.01),
                  lambda speed: 100 * (speed / reference - 1))


if __name__ == "__main__":
    main()
