#!/usr/bin/python3
"""Reports what beat maps and twelve leads, sampled at every step, add to the slab's time loop.

The cases take turns, and the fastest run of each counts. Run it on an idle machine.
"""
import argparse
import math
import pathlib
import sys
import tempfile

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "program"))
from harness import MESH, SLAB, TIME, Program  # noqa: E402

LEADS = {f"Electrophysiology/ECG/Twelve leads/{name}": f"{0.05 * math.cos(k)} {0.05 * math.sin(k)} 0.01"
         for k, name in enumerate(["RA", "LA", "LL", "V1", "V2", "V3", "V4", "V5", "V6"])}
MAPS = {"Electrophysiology/Beat maps/Active": "true",
        "Electrophysiology/Action potential duration/Percentages": "50, 90"}
CASES = {"leads": LEADS, "maps": MAPS, "both": {**LEADS, **MAPS}}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=f"among {list(CASES)}")
    parser.add_argument("--spacing", type=float, default=0.2, help="mm")
    parser.add_argument("--dt", type=float, default=0.01, help="ms")
    parser.add_argument("--end", type=float, default=45, help="ms")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    keys = {MESH + "Box/Spacing": options.spacing / 1e3, TIME + "Time step": options.dt / 1e3,
            TIME + "Final time": options.end / 1e3}

    costs = {name: [] for name in ["nothing", *options.cases]}
    with tempfile.TemporaryDirectory() as folder:
        program = Program(pathlib.Path(folder))
        for _ in range(options.rounds):
            for name, runs in costs.items():
                more = {} if name == "nothing" else CASES[name]
                summary = program.run({**keys, **more}, SLAB, ranks=options.ranks).summary
                unit = 1e9 * options.ranks / (summary["nodes"] * summary["steps"])
                runs.append((unit * summary["seconds"]["loop"], unit * summary["seconds"]["output"]))

    print(f"{summary['nodes']} nodes; ns of one core per node and step")
    print(f"{'case':10}{'recording':>10}{'loop':>8}{'slower (%)':>12}")
    for name, runs in costs.items():
        loop, recording = min(runs)
        print(f"{name:10}{recording:10.2f}{loop:8.2f}{100 * (loop / min(costs['nothing'])[0] - 1):12.1f}")


if __name__ == "__main__":
    main()
