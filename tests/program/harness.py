"""Runs the executable as a user would, and reads what it wrote."""
import contextlib
import fcntl
import itertools
import json
import os
import pathlib
import subprocess

import h5py
import numpy as np
import pytest

SOURCE = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("TAWARA_BUILD", SOURCE / "build"))
EXECUTABLE = os.environ.get("TAWARA", str(BUILD / "bin" / "tawara"))
REFERENCE_DATA = pathlib.Path(os.environ.get("TAWARA_REFERENCE_DATA", SOURCE.parent / "shared" / "data"))
SLAB = SOURCE / "params" / "params_slab.prm"

MESH = "Electrophysiology/Mesh and space discretization/"
TIME = "Electrophysiology/Time solver/"
MODELS = "Electrophysiology/Physical constants and models/"
VOLUME = MODELS + "Volumetric parameters/"
CURRENT = "Electrophysiology/Applied current/"
ACTIVATION = "Electrophysiology/Activation time/"
OUTPUT = "Electrophysiology/Output/"


def reference_data(name):
    """A file among other groups' data; skips the test where it is absent."""
    path = REFERENCE_DATA / name
    if not path.exists():
        pytest.skip(f"no reference data at {path}")
    return path


def prm_text(keys):
    """A parameter file from a dictionary of full paths and values."""
    lines = []
    for path, value in keys.items():
        *sections, key = path.split("/")
        lines += [f"subsection {name}" for name in sections] + [f"set {key} = {value}"] + ["end"] * len(sections)
    return "\n".join(lines) + "\n"


@contextlib.contextmanager
def cores_for(ranks):
    """Ranks that wait for a busy core slow each other down many times over. So on a small machine, a run on several
    ranks waits for the other tests' runs, and they for it."""
    if len(os.sched_getaffinity(0)) >= 8:
        yield
        return
    with open(EXECUTABLE, "rb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX if ranks > 1 else fcntl.LOCK_SH)
        yield


class Result:
    def __init__(self, process, folder):
        self.status, self.stdout, self.stderr = process.returncode, process.stdout, process.stderr
        self.folder = folder

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def probe_times(self):
        """Activation times in ms."""
        return np.array([1e3 * probe["activation_time"] for probe in self.summary["probes"]])

    def table(self, name="probes.csv"):
        return np.genfromtxt(self.folder / name, delimiter=",", names=True)

    def field(self, name="activation_time", file="activation_time"):
        with h5py.File(self.folder / f"{file}.h5") as data:
            return np.squeeze(data[name][:])


class Program:
    def __init__(self, folder):
        self.folder = folder
        self.counter = itertools.count()

    def call(self, *arguments, ranks=1, status=0, timeout=3600, output=None):
        launcher = [os.environ.get("MPIEXEC", "mpiexec"), "-n", str(ranks)] if ranks > 1 else []
        with cores_for(ranks):
            process = subprocess.run(launcher + [EXECUTABLE, *map(str, arguments)], cwd=self.folder, timeout=timeout,
                                     capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL)
        assert status is None or process.returncode == status, process.stdout + process.stderr
        return Result(process, output or self.folder)

    def run(self, keys, base=None, arguments=(), output=None, **options):
        """Runs the file `base`, or an empty one, with `keys` on top of it. Fields are not written unless asked for."""
        number = next(self.counter)
        file, output = self.folder / f"input_{number}.prm", output or self.folder / f"run_{number}"
        file.write_text((base.read_text() if base else "") + prm_text({OUTPUT + "Enable output": "false", **keys}))
        return self.call("-f", file, "-o", output, *arguments, output=output, **options)
