"""The example of two ventricles in sinus rhythm, with left bundle branch block, and with biventricular pacing."""
import numpy as np
import pytest

from harness import MESH, SOURCE, TIME
from test_studies import mesh_file


def qrs_duration(leads):
    """From the first to the last time at which some lead changes faster than 20 mV/s."""
    slopes = np.abs([np.diff(leads[name]) / np.diff(leads["t"]) for name in leads.dtype.names[1:]]).max(axis=0)
    return np.ptp(leads["t"][1:][slopes > 0.02])


def test_the_trunks_conduct_before_any_muscle_fires(tawara):
    result = tawara.call("-f", SOURCE / "params" / "params_sinus.prm", "--set", f"{TIME}Final time=0.008",
                         "--set", f"{MESH}File/Filename={mesh_file('biventricle')}")
    assert 0.005 < result.summary["purkinje"]["activated_fraction"] < 0.5
    assert result.summary["activated_fraction"] == 0


@pytest.mark.long
def test_block_lengthens_the_qrs_and_pacing_shortens_it(tawara):
    leads, spread = {}, {}
    for name in ("sinus", "lbbb", "crt"):
        result = tawara.call("-f", SOURCE / "params" / f"params_{name}.prm", "-o", name, "--set",
                             f"{MESH}File/Filename={mesh_file('biventricle')}", output=tawara.folder / name)
        assert result.field().min() > 0.01  # All of the tissue fires, and none before the trunks have conducted.
        leads[name], spread[name] = result.table("ecg_leads.csv"), np.ptp(result.field())
    for duration in ({name: qrs_duration(table) for name, table in leads.items()}, spread):
        assert duration["lbbb"] > duration["sinus"] + 0.015
        assert duration["crt"] < duration["lbbb"] - 0.01
    # With block, the wave runs away from V1 and towards I and V6.
    assert leads["lbbb"]["V1"].sum() < 0 < min(leads["lbbb"]["I"].sum(), leads["lbbb"]["V6"].sum())
