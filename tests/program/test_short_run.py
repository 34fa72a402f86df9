"""One pass through a whole run, short enough for the sanitizers."""
import numpy as np
import pytest

from harness import MESH, OUTPUT, SLAB, TIME


@pytest.mark.parametrize("element", ["Hex", "Tet"])
def test_two_ranks_write_checkpoints_and_resume(tawara, element):
    keys = {MESH + "Element type": element, MESH + "Box/Size": "3e-3 1.5e-3 1e-3", MESH + "Box/Spacing": 2.5e-4,
            TIME + "Time step": 2e-5, TIME + "Final time": 0.008, OUTPUT + "Enable output": "true",
            OUTPUT + "Probes": "0 0 0, 3e-3 0 0", OUTPUT + "Checkpoint interval": 0.003, OUTPUT + "Checkpoints kept": 0}
    whole = tawara.run(keys, SLAB, ranks=2)
    times, traces = whole.probe_times, whole.table()
    assert 0 < times[0] < 3 < times[1]
    for file in sorted((whole.folder / "checkpoints").glob("*.h5"))[1:] + [whole.folder / "summary.json"]:
        file.unlink()
    resumed = tawara.run(keys, SLAB, ["--resume"], whole.folder, ranks=2)
    assert resumed.summary["resumed_from_time"] == pytest.approx(0.003)
    assert np.array_equal(resumed.probe_times, times)
    assert np.array_equal(resumed.table(), traces)
