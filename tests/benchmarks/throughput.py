#!/usr/bin/python3
"""Reports the cost of the time loop on the slab, in ns of one core per node and step. Run it on an idle machine."""
import argparse
import pathlib
import sys
import tempfile

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "program"))
from harness import CURRENT, MESH, SLAB, TIME, VOLUME, Program  # noqa: E402

CASES = {
    "TTP06": {},
    "TTP06, tetrahedra": {MESH + "Element type": "Tet"},
    **{name: {VOLUME + "Ionic model": name} for name in ("CRN", "O'Hara-Rudy", "Stewart", "DiFrancesco-Noble")},
    "Bueno-Orovio": {VOLUME + "Ionic model": "Bueno-Orovio", CURRENT + "Cubic/Impulse amplitudes": 400},
    "Aliev-Panfilov": {VOLUME + "Ionic model": "Aliev-Panfilov", CURRENT + "Cubic/Impulse amplitudes": 400},
    "TTP06, double and AMG": {TIME + "Precision": "Double"},
}


def case_keys(name):
    if not name.endswith(".cellml"):
        return CASES[name]
    return {VOLUME + "Ionic model": "CellML",
            VOLUME + "Ionic model parameters/CellML/Filename": pathlib.Path(name).resolve()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), help=f"among {list(CASES)}, or .cellml files")
    parser.add_argument("--spacing", type=float, default=0.2, help="mm")
    parser.add_argument("--dt", type=float, default=0.01, help="ms")
    parser.add_argument("--end", type=float, default=45, help="ms")
    parser.add_argument("--ranks", type=int, default=1)
    options = parser.parse_args()
    keys = {MESH + "Box/Spacing": options.spacing / 1e3, TIME + "Time step": options.dt / 1e3,
            TIME + "Final time": options.end / 1e3}

    print(f"{'case':28}{'nodes':>9}{'cell model':>12}{'diffusion':>11}{'total':>8}{'iterations':>12}{'loop (s)':>10}")
    with tempfile.TemporaryDirectory() as folder:
        program = Program(pathlib.Path(folder))
        for name in options.cases:
            summary = program.run({**keys, **case_keys(name)}, SLAB, ranks=options.ranks).summary
            seconds = summary["seconds"]
            unit = 1e9 * options.ranks / (summary["nodes"] * summary["steps"])
            print(f"{pathlib.Path(name).stem:28}{summary['nodes']:9}{unit * seconds['ionic']:12.1f}"
                  f"{unit * seconds['diffusion']:11.1f}"
                  f"{unit * seconds['loop']:8.1f}{summary['iterations'] / summary['steps']:12.1f}"
                  f"{seconds['loop']:10.2f}", flush=True)


if __name__ == "__main__":
    main()
