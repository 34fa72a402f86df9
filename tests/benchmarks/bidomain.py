#!/usr/bin/python3
"""Compares the bidomain with Clerc's conductivities to the monodomain on the slab: time, iterations and memory."""
import argparse
import json
import os
import pathlib
import subprocess
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "program"))
from harness import EXECUTABLE, MESH, OUTPUT, SLAB, TIME, VOLUME, prm_text  # noqa: E402

CLERC = {VOLUME + "Bidomain conductivities/Intracellular": "0.17, 0.019, 0.019",
         VOLUME + "Bidomain conductivities/Extracellular": "0.62, 0.24, 0.24"}


def run(keys):
    """The summary, the CPU seconds, and the resident bytes at their peak and in the middle of the loop."""
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        (folder / "input.prm").write_text(SLAB.read_text() + prm_text({OUTPUT + "Enable output": "false", **keys}))
        with subprocess.Popen([EXECUTABLE, "-f", "input.prm", "-o", "."], cwd=folder,
                              stdout=subprocess.DEVNULL) as process:
            start, samples = time.monotonic(), []
            while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
                pages = int(pathlib.Path(f"/proc/{process.pid}/statm").read_text().split()[1])
                samples.append((time.monotonic() - start, pages * os.sysconf("SC_PAGE_SIZE")))
                time.sleep(0.05)
        _, status, usage = ended
        if status != 0:
            sys.exit("The run failed.")
        summary = json.loads((folder / "summary.json").read_text())
    middle = samples[-1][0] - summary["seconds"]["total"] + summary["seconds"]["setup"] + summary["seconds"]["loop"] / 2
    in_loop = min(samples, key=lambda sample: abs(sample[0] - middle))[1]
    return summary, usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss, in_loop


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spacings", nargs="*", type=float, default=[0.25], help="mm")
    parser.add_argument("--dt", type=float, default=0.025, help="ms")
    parser.add_argument("--end", type=float, default=50, help="ms")
    parser.add_argument("--element", choices=["Hex", "Tet"], default="Hex")
    parser.add_argument("--models", nargs="+", default=["Monodomain", "Bidomain"])
    options = parser.parse_args()

    print(f"{'model':12}{'nodes':>9}{'loop (s)':>10}{'loop (ns)':>11}{'all CPU (s)':>13}{'cycles':>8}{'peak (MB)':>11}"
          f"{'in loop (MB)':>14}")
    for spacing in options.spacings:
        for model in options.models:
            summary, cpu, peak, in_loop = run({
                **CLERC, "Electrophysiology/Tissue model": model, MESH + "Box/Spacing": spacing / 1e3,
                MESH + "Element type": options.element, TIME + "Time step": options.dt / 1e3,
                TIME + "Final time": options.end / 1e3})
            nodes, steps, loop = summary["nodes"], summary["steps"], summary["seconds"]["loop"]
            print(f"{model:12}{nodes:9}{loop:10.2f}{1e9 * loop / (nodes * steps):11.1f}{cpu:13.2f}"
                  f"{summary.get('elliptic_iterations', 0) / steps:8.2f}{peak / 1e6:11.0f}{in_loop / 1e6:14.0f}",
                  flush=True)


if __name__ == "__main__":
    main()
