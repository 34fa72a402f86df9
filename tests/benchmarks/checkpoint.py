#!/usr/bin/python3
"""Times a checkpoint of a million TTP06 nodes, beside a plain write and flush of as many bytes to the same disk."""
import os
import pathlib
import statistics
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parents[1] / "program"))
from harness import MESH, OUTPUT, SLAB, TIME, Program  # noqa: E402

COUNT = 5


def plain_seconds(file, content):
    start = time.perf_counter()
    with open(file, "wb") as stream:
        stream.write(content)
        os.fsync(stream.fileno())
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory(dir=".") as name:
        folder = pathlib.Path(name).resolve()
        result = Program(folder).run({MESH + "Box/Spacing": 0.076e-3, TIME + "Final time": COUNT * 1e-5,
                                      OUTPUT + "Checkpoint interval": 1e-5, OUTPUT + "Checkpoints kept": 0}, SLAB)
        content = next((result.folder / "checkpoints").glob("*.h5")).read_bytes()
        ours = result.summary["seconds"]["checkpoints"] / COUNT
        plain = statistics.mean(plain_seconds(folder / f"plain_{k}", content) for k in range(COUNT))
        print(f"{result.summary['nodes']} nodes, {len(content) / 1e6:.0f} MB: checkpoint {ours:.2f} s, "
              f"plain write {plain:.2f} s, ratio {ours / plain:.2f}")


if __name__ == "__main__":
    main()
