"""A run's series in every format, across a resume and in a folder that was used before."""
import meshio

from harness import OUTPUT, TIME
from small_case import strip

KEYS = strip({OUTPUT + "Enable output": "true", OUTPUT + "Save every n timesteps": 50, TIME + "Final time": 0.004,
              OUTPUT + "Filename": "a & b", OUTPUT + "Formats": "xdmf, VTU, Legacy VTK, ensight",
              OUTPUT + "Field variables": "Cai, I_ion, I_app", OUTPUT + "Checkpoint interval": 1.5e-3,
              OUTPUT + "Probes": "1e-3 0 0", OUTPUT + "Probe variables": "I_ion, I_app"})


def series(folder):
    return {file.name: file.read_bytes() for file in [*folder.glob("a?[&_]?b*"), *folder.glob("probes.csv")]}


def test_a_resumed_run_leaves_the_files_of_an_unbroken_one(tawara):
    whole = tawara.run(KEYS).folder
    assert {"a & b.pvd", "a & b.vtk.series", "a & b.case", "a___b_000200.Cai.ens"} <= set(series(whole))
    broken = tawara.run({**KEYS, TIME + "Final time": 1.5e-3}).folder  # Its last snapshot is off the grid.
    tawara.run(KEYS, output=broken, arguments=["--resume"])
    assert series(broken) == series(whole)

    max(broken.glob("checkpoints/*")).unlink()  # As if it had been killed after further snapshots.
    tawara.run(KEYS, output=broken, arguments=["--resume"])
    assert series(broken) == series(whole)

    tawara.run({**KEYS, TIME + "Final time": 1e-3, OUTPUT + "Formats": "VTU"}, output=broken)
    assert series(broken / "previous_run_1") == series(whole)
    assert set(series(broken)) == {"a & b.pvd", "a & b_000000.vtu", "a & b_000050.vtu", "probes.csv"}


def test_maps_take_the_same_formats(tawara):
    folder = tawara.run({**KEYS, OUTPUT + "Formats": "VTU", "Electrophysiology/Beat maps/Active": "true"}).folder
    first = meshio.read(folder / "activation_time.vtu").point_data["activation_time"]
    assert first.max() > 0
    assert (meshio.read(folder / "beat_1.vtu").point_data["activation_time"] > 0).any()
    assert not (folder / "beat_1.xdmf").exists()
