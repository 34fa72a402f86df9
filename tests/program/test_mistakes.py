"""Mistakes that users make. Each ends promptly, on one rank and on two, with one message that says where it is."""
import concurrent.futures
import dataclasses
import os
import re

import numpy as np
import pytest

from harness import ACTIVATION, CURRENT, MESH, MODELS, OUTPUT, TIME, VOLUME, Program, prm_text
from small_case import CUBIC, GMSH, IONIC, SIGMA, messages, on_file, strip

PREPACING = MODELS + "Time 0D simulation for variables initialization"


@dataclasses.dataclass
class Mistake:
    keys: dict
    names: str                 # A pattern for the key or file, and the cause.
    status: int = 1            # With 0, the message is a warning.
    warns: str = ""            # A warning that comes before an error.
    text: str = ""             # Follows the keys in the file.
    files: dict = dataclasses.field(default_factory=dict)  # Their content, or a function that makes each.
    arguments: tuple = ()


def bad_mesh(content, cause, name="heart.msh"):
    return Mistake(on_file(name), f"{name}.*{cause}", files={name: content})


def huge(path):
    with open(path, "wb") as file:
        file.truncate(10**12)  # A hole, which takes no room.


MISTAKES = {
    # Typing
    "misspelt key": Mistake({TIME + "Time stpe": 1e-5}, 'line \\d+.*Time stpe.*"Time step"'),
    "misspelt subsection": Mistake({"Electrophysiology/Time solvr/BDF order": 1}, 'Time solvr.*"Time solver"'),
    "misplaced key": Mistake({MESH + "Final time": 1}, "belongs at.*Time solver/Final time"),
    "unknown model": Mistake({VOLUME + "Ionic model": "TT06"}, "Ionic model.*TTP06"),
    "missing end": Mistake({}, 'input.prm, line.*no "end"', text="subsection Electrophysiology\n"),
    "missing set": Mistake({}, 'input.prm, line.*"set"', text="Time step = 1e-5\n"),
    "decimal comma": Mistake({TIME + "Final time": "0,008"}, "Final time.*decimal comma"),
    "unit in a value": Mistake({TIME + "Time step": "0.02 ms"}, "Time step.*without a unit"),
    "point of two numbers": Mistake({CUBIC + "Impulse sites": "0 0"}, "Impulse sites.*three numbers"),
    # Values
    "negative step": Mistake({TIME + "Time step": -1e-5}, "Time step.*out of range"),
    "negative conductivity": Mistake({SIGMA + "Normal conductivity": -1e-5}, "Normal conductivity.*out of range"),
    "not a number": Mistake({CUBIC + "Impulse amplitudes": "nan"}, "Impulse amplitudes.*finite"),
    "infinite time": Mistake({TIME + "Final time": "inf"}, "Final time.*finite"),
    "end before start": Mistake({TIME + "Initial time": 1}, "Final time.*before"),
    "cubic tetrahedra": Mistake({MESH + "Element type": "Tet", MESH + "FE space degree": 3}, "FE space degree"),
    "zero concentration": Mistake({IONIC + "TTP06/Initial conditions/Ki": 0}, "no finite value.*Ki"),
    "unequal lists": Mistake({CUBIC + "Impulse sites": "0 0 0, 1e-3 0 0", CUBIC + "Impulse amplitudes": "50, 50, 50"},
                             "Impulse amplitudes.*3 items"),
    "no duration": Mistake({CUBIC + "Impulse durations": None}, "Impulse durations.*needs a value"),
    "only scar": Mistake({VOLUME + "Disable conduction": "true"}, "Disable conduction.*No volume conducts"),
    # Units
    "step in ms, beyond the run": Mistake({TIME + "Time step": 0.02}, "Time step.*in ms"),
    "step in ms": Mistake({TIME + "Time step": 0.02, TIME + "Final time": 1}, "diverged.*[Ss]tep", status=2,
                          warns="Time step.*write 2e-05"),
    "final time in ms": Mistake({TIME + "Final time": 500}, "Final time.*write 0.5", 0, arguments=("--check",)),
    "site in mm": Mistake({CUBIC + "Impulse sites": "1 0.25 0.25"}, "Impulse sites.*millimetres"),
    "size in mm": Mistake({CUBIC + "Impulse length": 1.5}, "Impulse length.*write 0.0015", 0),
    "duration in ms": Mistake({CUBIC + "Impulse durations": 2}, "Impulse durations.*write 0.002", 0),
    "start in ms": Mistake({CUBIC + "Impulse initial times": 5}, '"Cubic 1" is never applied', 0),
    "weak stimulus": Mistake({CUBIC + "Impulse amplitudes": 0.05, TIME + "Final time": 0.004},
                             "Impulse amplitudes.*too weak", 0),
    "huge stimulus": Mistake({CUBIC + "Impulse amplitudes": 5e4}, "diverged", status=2,
                             warns="Impulse amplitudes.*too strong"),
    "conductivity in S/m": Mistake({SIGMA + "Longitudinal conductivity": 0.1334},
                                   "Longitudinal conductivity.*S/m.*9.529e-05", 0),
    "potential in mV": Mistake({IONIC + "TTP06/Initial conditions/Transmembrane potential": -85},
                               "Transmembrane potential.*in volts"),
    "probe in mm": Mistake({OUTPUT + "Probes": "1 0 0"}, "Probes.*metres"),
    "idle key": Mistake({ACTIVATION + "Threshold": -0.02}, "Threshold.*no effect", 0),
    # Meshes and tags
    "missing mesh": Mistake(on_file("absent.msh"), "absent.msh.*No such file"),
    "truncated mesh": bad_mesh(GMSH[:GMSH.index("2 4 2")], "cut short"),
    "count in a header": bad_mesh(GMSH.replace("$Nodes\n5", "$Nodes\n4000000000"), "4000000000"),
    "coordinate not a number": bad_mesh(GMSH.replace("2 0.25", "2 nan"), ""),
    "missing material": Mistake({VOLUME + "Material IDs": 7}, "Material IDs.*7"),
    "unclaimed material": Mistake({**on_file("heart.msh"), VOLUME + "Material IDs": 1},
                                  "Material IDs.*No volume claims material 2", files={"heart.msh": GMSH}),
    "missing boundary": Mistake({CURRENT + "Boundary/Active": "true", CURRENT + "Boundary/Boundary tags": 40,
                                 CURRENT + "Boundary/Impulse amplitudes": 50,
                                 CURRENT + "Boundary/Impulse durations": 1e-3}, "Boundary tags.*40"),
    # Limits
    "directory as a mesh": bad_mesh(os.mkdir, "directory", "heart.vtu"),
    "pipe as a mesh": bad_mesh(os.mkfifo, "pipe", "heart.xdmf"),
    "device as a mesh": bad_mesh(lambda path: path.symlink_to("/dev/zero"), "device"),
    "huge mesh file": bad_mesh(huge, "limit"),
    "huge include": Mistake({}, "more.prm.*limit", text="include more.prm\n", files={"more.prm": huge}),
    "circular include": Mistake({}, "includes itself", text="include more.prm\n",
                                files={"more.prm": "include input.prm\n"}),
    "deep nesting": Mistake({}, "input.prm, line.*nest", text="subsection a\n" * 100000),
    "overlarge box": Mistake({MESH + "Box/Size": "20 7 3"}, "Box/Spacing.*memory", warns="Box/Size.*write 0.02"),
    "too many refinements": Mistake({MESH + "Number of refinements": 12}, "Number of refinements.*memory"),
    "too high a degree": Mistake({MESH + "Box/Spacing": 1e-5, MESH + "FE space degree": 16}, "FE space degree.*memory"),
    "too many steps": Mistake({TIME + "Time step": 1e-15}, "Time step.*limit"),
    "too many snapshots": Mistake({OUTPUT + "Enable output": "true", TIME + "Time step": 1e-9},
                                  "Save every n timesteps.*limit"),
    "table beyond the disk": Mistake({TIME + "Time step": 1e-11, OUTPUT + "Probes": ", ".join(["0 0 0"] * 100000)},
                                     "Probes.*disk"),
    "endless pre-pacing": Mistake({PREPACING: 8e5}, "Time 0D simulation.*in ms"),
}


def make(mistake, folder, ranks):
    folder.mkdir()
    (folder / "input.prm").write_text(prm_text(strip(mistake.keys)) + mistake.text)
    for name, content in mistake.files.items():
        if callable(content):
            content(folder / name)
        else:
            (folder / name).write_text(content)
    return Program(folder).call("-f", "input.prm", "-o", "out", *mistake.arguments, ranks=ranks, status=None,
                                timeout=20, output=folder / "out")


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_explains_itself(name, tmp_path, monkeypatch):
    monkeypatch.setenv("OMPI_MCA_odls_base_sigkill_timeout", "0")  # Or mpirun lingers after a failure.
    mistake = MISTAKES[name]
    with concurrent.futures.ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda ranks: make(mistake, tmp_path / str(ranks), ranks), (1, 2)))

    for result in results:
        assert result.status == mistake.status, result.stderr
        errors, warnings = messages(result, "Error"), messages(result, "Warning")
        (message,) = errors if mistake.status else warnings + errors
        assert re.search(mistake.names, message), message
        assert not mistake.warns or any(re.search(mistake.warns, line) for line in warnings), warnings
        assert not re.search("Stacktrace|Signal:|terminate called|MPI_ABORT", result.stderr)
        if (result.folder / "summary.json").exists():
            assert result.summary["status"] == ("failed" if mistake.status else "finished")
        if mistake.status == 0 and not mistake.arguments:
            assert np.isfinite(result.field()).all()
            assert np.isfinite(result.summary["latest_activation_time"])
