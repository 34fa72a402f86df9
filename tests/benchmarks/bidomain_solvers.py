#!/usr/bin/python3
"""The error and the cost of the bidomain methods ("methods"), and of model adaptivity ("adaptivity")."""
import itertools
import pathlib
import sys
import tempfile

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "program"))
from bidomain_sheet import ADAPTIVITY, CLERC, ROBERTS_SCHER, SOLVER, gap, logged, sheet  # noqa: E402
from harness import OUTPUT, TIME, Program  # noqa: E402

SETS = {"Clerc": CLERC, "Roberts-Scher": ROBERTS_SCHER}


def timed(program, keys):
    """A run, which may fail, and the seconds of its loop: the least of three tries."""
    results = [program.run(keys, status=None) for _ in range(3)]
    return results[0], min(result.summary["seconds"]["loop"] for result in results)


def methods(program):
    print("set, bath, order, dt (ms): error (ms) decoupled, coupled; their gap; cost ratio; iterations; Auto")
    for (name, pair), bath in itertools.product(SETS.items(), (0, 1e-3)):
        base = sheet(program.folder, pair, h=0.1e-3, size=(3e-3, 1.5e-3), bath=bath) | {TIME + "Final time": 0.007}
        reference = program.run({**base, TIME + "Time step": 5e-6, SOLVER + "Method": "Coupled"})
        for order, dt in itertools.product((1, 2, 3, 4), (2.5e-5, 1e-4)):
            keys = {**base, TIME + "BDF order": order, TIME + "Time step": dt}
            runs = [timed(program, {**keys, SOLVER + "Method": method}) for method in ("Decoupled", "Coupled")]
            (decoupled, cheap), (coupled, dear) = runs
            line = ", ".join(f"{gap(run, reference):.4f}" if run.status == 0 else "fails" for run, _ in runs)
            auto = program.run({**keys, TIME + "Final time": dt})
            if decoupled.status == 0 == coupled.status:
                line += f"; {gap(decoupled, coupled):.4f}; {dear / cheap:.2f}"
            if coupled.status == 0:
                line += f"; {logged(coupled, 'coupled steps of #')}"
            print(f"{name}, {bath > 0}, {order}, {1e3 * dt:g}: {line};",
                  "decoupled" if "decoupled bidomain" in auto.stdout else "coupled", flush=True)


def adaptivity(program):
    print("set, duration (ms), fraction, interval: error (ms), relative cost, marked cells (%), steps with none")
    for (name, pair), end in itertools.product(SETS.items(), (0.04, 0.3)):
        keys = {**sheet(program.folder, pair, size=(12e-3, 6e-3)), TIME + "Final time": end,
                SOLVER + "Method": "Coupled", OUTPUT + "Probes": ""}  # Probes would ask for phi in every step.
        full, seconds = timed(program, keys)
        for fraction, interval in ((0, 10), (0.99, 10)) + (end < 0.1) * ((0.5, 10), (0.9, 10), (0.99, 3), (0.999, 1)):
            run, cost = timed(program, {**keys, ADAPTIVITY + "Active": "true", ADAPTIVITY + "Fraction": fraction,
                                        ADAPTIVITY + "Interval": interval})
            print(f"{name}, {1e3 * end:g}, {fraction}, {interval}: {gap(run, full):.3f},",
                  f"{cost / seconds:.2f},",
                  f"{logged(run, '# % of the cells')}, {logged(run, 'none in #'):g}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=".") as temporary:
        for study in sys.argv[1:] or ("methods", "adaptivity"):
            {"methods": methods, "adaptivity": adaptivity}[study](Program(pathlib.Path(temporary).resolve()))
