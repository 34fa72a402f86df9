"""The option --check, warnings, and files as people save them."""
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from harness import CURRENT, MESH, MODELS, OUTPUT, SOURCE, TIME, VOLUME, prm_text
from small_case import CUBIC, GMSH, IONIC, SIGMA, messages, on_file, strip

CHECK = ("--check",)
WRITES_ALL = {OUTPUT + "Enable output": "true", OUTPUT + "Save every n timesteps": 50, OUTPUT + "Probes": "0 0 0",
              MODELS + "Time 0D simulation for variables initialization": 0.2,
              "Fiber generation/Output/Enable output": "true"}


def problems(result):
    return [line for line in result.stderr.splitlines() if line.startswith("- ")]


def assert_each_once(lines, patterns):
    assert [sum(bool(re.search(pattern, line)) for line in lines) for pattern in patterns] == [1] * len(patterns), lines
    assert len(lines) == len(patterns), lines


def test_a_check_leaves_the_folder_alone_and_foresees_its_size(tawara):
    keys = strip({**WRITES_ALL, MESH + "Box/Spacing": 0.05e-3, TIME + "Final time": 0.004})
    run = tawara.run(keys)

    def listing():
        return {file: (file.stat().st_size, file.stat().st_mtime_ns) for file in run.folder.rglob("*")}

    before = listing()
    check = tawara.run(keys, arguments=CHECK, output=run.folder, ranks=2)
    assert listing() == before
    assert re.search(r"Memory +\d.*\nDisk.*\nTime +roughly \d.* 200 steps.*\nChecked +no problem", check.stdout)
    megabytes = float(re.search(r"Disk +about (\S+) MB", check.stdout)[1])
    assert 1e6 * megabytes == pytest.approx(sum(size for size, _ in before.values()), rel=0.3)
    assert not tawara.run({**keys, MESH + "Partition file": "parts.h5"}, arguments=CHECK).folder.exists()
    assert not (tawara.folder / "parts.h5").exists()


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_check_reports_every_problem(tawara, ranks):
    (tawara.folder / "heart.msh").write_text(GMSH)
    typos = {TIME + f"Typo {number}": 1 for number in range(12)}
    result = tawara.run(strip({
        **on_file("heart.msh"), **typos, TIME + "BDF order": 7, TIME + "Initial time": 1, OUTPUT + "Probes": "1 0 0",
        MODELS + "A/Material IDs": 1, MODELS + "A/Ionic model parameters/TTP06/Initial conditions/Ki": 0,
        MODELS + "B/Material IDs": 2, MODELS + "B/Fields/Conductivity factor": "absent",
        CUBIC + "Impulse sites": "1 0 0, 0 0 0, 2 0 0", CURRENT + "Spherical/Active": "true",
        "Fiber generation/Constant/Fiber": "0 0 0"}), arguments=CHECK, ranks=ranks, status=1)
    assert_each_once(problems(result), [f'Unknown key "{key}"' for key in typos] + [
        "BDF order", "Final time.*before", "Probes", "/A/.*Ki", "/B/.*absent", '"Cubic 1"', '"Cubic 3"',
        "Spherical/Impulse sites", "Constant/Fiber"])
    assert len(messages(result, "Error")) == 1


def test_a_check_goes_on_without_a_mesh(tawara):
    (tawara.folder / "taken").write_text("a file")
    result = tawara.run(strip({**on_file("absent.msh"), IONIC + "TTP06/Initial conditions/Ki": 0,
                               CUBIC + "Impulse amplitudes": "many", CURRENT + "Spherical/Active": "true"}),
                        arguments=CHECK, output=tawara.folder / "taken" / "results", status=1)
    assert_each_once(problems(result), ["absent.msh", "Ki", "Impulse amplitudes", "Spherical", "taken"])


@pytest.mark.parametrize("name", ["params_slab.prm", "params_slab_beat.prm"])
def test_our_own_files_draw_no_warning(tawara, name):
    assert "no problem, and 0 warnings" in tawara.call("--check", "-f", SOURCE / "params" / name).stdout


def test_a_parameter_file_must_be_a_file_of_moderate_size(tawara):
    os.mkfifo(tawara.folder / "pipe.prm")
    (tawara.folder / "large.prm").write_text("#" * 17_000_000)
    (tawara.folder / "crowd.prm").write_text(prm_text({MODELS + f"{k}/Material IDs": k for k in range(1001)}))
    for name, cause in ("pipe.prm", "a pipe"), ("large.prm", "16 MB"), ("crowd.prm", "1000 subsections"):
        assert re.search(f"{name}.*{cause}", tawara.call("-f", name, status=1, timeout=20).stderr)


def test_values_in_other_units_and_idle_keys_draw_warnings(tawara):
    result = tawara.run(strip({
        VOLUME + "Bidomain conductivities/Intracellular": "170 19 19", VOLUME + "Surface to volume ratio": 1400,
        VOLUME + "Bidomain conductivities/Extracellular": "0.62 0.24 0.24", VOLUME + "Membrane capacitance": 1,
        CUBIC + "Impulse amplitudes": -52, CUBIC + "Impulse period": 800, CURRENT + "Spherical/Impulse radius": 1e-3,
        IONIC + "Calcium rescale factor": 2, IONIC + "Output 0D/Enable output": "false"}), arguments=CHECK)
    assert_each_once(messages(result, "Warning"), [
        "Intracellular.*S/m", "volume ratio.*1/m", "capacitance.*F/m", "amplitudes.*negative", "period.*write 0.8",
        "radius.*no effect", "rescale factor.*no effect"])


def test_an_amplitude_is_judged_in_the_scale_of_the_model(tawara):
    keys = {VOLUME + "Ionic model": "Bueno-Orovio", CUBIC + "Impulse amplitudes": 35}
    assert_each_once(messages(tawara.run(strip(keys), arguments=CHECK), "Warning"), ["too weak.* /s"])
    keys[CUBIC + "Impulse amplitudes"] = 2000
    assert not messages(tawara.run(strip(keys), arguments=CHECK), "Warning")


@pytest.mark.parametrize("keys, kind, pattern", [
    ({key: None for key in strip({}) if key.startswith(CUBIC)}, "Note", "no stimulus is active"),
    ({TIME + "Final time": 2e-4}, "Note", "No tissue.*too soon"),
    ({MESH + "Box/Size": "10e-3 0 0"}, "Note", r"not activated.*\.\.10, y.*too soon"),
    ({CUBIC + "Impulse amplitudes": 5}, "Warning", "No tissue was activated"),
    ({MESH + "Box/Size": "10e-3 0 0", SIGMA + "Longitudinal conductivity": 0, TIME + "Final time": 0.03}, "Warning",
     r'not activated: \d+ nodes of "Volumetric parameters", within x = 1\S*\.\.10, y.*no further'),
])
def test_tissue_that_was_not_activated_is_explained(tawara, keys, kind, pattern):
    result = tawara.run(strip(keys), ranks=2)
    assert_each_once(messages(result, "Note") + messages(result, "Warning"), [f"^{kind}.*{pattern}"])


def as_typed(text):
    """With Fortran's exponents, a Unicode minus, non-breaking spaces, capitals, CRLF and no last newline."""
    text = re.sub(r"(\d)e-", r"\1D-", text).upper()
    return text.replace("-", "\u2212").replace(" ", "\u00a0").replace("\n", "\t\r\n\r\n").rstrip()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_people_save_them_give_the_same_result(tawara, encoding):
    (tawara.folder / "clean.msh").write_text(GMSH)
    (tawara.folder / "SAVED.MSH").write_bytes(as_typed(GMSH).encode(encoding))
    (tawara.folder / "SAVED.PRM").write_bytes(as_typed(prm_text(strip(on_file("saved.msh")))).encode(encoding))
    clean = tawara.run(strip(on_file("clean.msh")))
    saved = tawara.call("-f", "SAVED.PRM")
    assert clean.field().min() > 0
    np.testing.assert_array_equal(saved.field(), clean.field())


def test_a_guessed_code_page_and_a_control_character_are_pointed_out(tawara):
    file = tawara.folder / "input.prm"
    file.write_bytes(("# f\u00fcr\n" + prm_text({OUTPUT + "Filename": "plain"})).encode("latin-1"))
    assert not tawara.call("-d", "-f", file).stderr
    file.write_bytes(prm_text({OUTPUT + "Filename": "\u0421\u0435\u0442\u044c"}).encode("cp1251"))
    assert re.search("Warning.*line 3.*Latin-1", tawara.call("-d", "-f", file).stderr)
    file.write_text(prm_text({OUTPUT + "Filename": "padded\0"}))
    assert re.search("Filename.*control character", tawara.call("-d", "-f", file, status=1).stderr)


CORNERS = "0 0 0\n1 0 0\n0 1 0\n0 0 -2.5e-1\n"
TEXT_MESHES = {
    "msh": GMSH + "$Comments\nnone\n$EndComments\n",
    "vtk": f"# vtk DataFile Version 3.0\nt\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 4 double\n{CORNERS}"
           "CELLS 1 5\n4 0 2 1 3\nCELL_TYPES 1\n10\n",
    "mesh": "MeshVersionFormatted 2\nDimension 3\nVertices\n4\n" + CORNERS.replace("\n", " 0\n")
            + "Tetrahedra\n1\n1 3 2 4 1\nEnd\n",
    "obj": "v 0 0 0\nv 1 0 0\nv 0 0 -2.5e-1\nf 1 2 3\n",
    "stl": "solid t\nfacet normal 0 1 0\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 0 -2.5e-1\nendloop\n"
           "endfacet\nendsolid t\n",
    "vol": f"mesh3d\ndimension\n3\nvolumeelements\n1\n1 4 1 2 3 4\npoints\n4\n{CORNERS}endmesh\n",
    "pts": "4\n" + CORNERS,
    "vtu": '<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="4" NumberOfCells="1"><Points>'
           f'<DataArray type="Float64" NumberOfComponents="3" format="ascii">{CORNERS}</DataArray></Points><Cells>'
           '<DataArray type="Int32" Name="connectivity" format="ascii">0 2 1 3</DataArray>'
           '<DataArray type="Int32" Name="offsets" format="ascii">4</DataArray>'
           '<DataArray type="UInt8" Name="types" format="ascii">10</DataArray></Cells></Piece></UnstructuredGrid>'
           '</VTKFile>',
}


@pytest.mark.parametrize("extension", TEXT_MESHES)
def test_each_text_mesh_is_read_as_people_type_it(tawara, extension):
    text = TEXT_MESHES[extension]
    typed = text.replace("-2.5e-1", "\u22122.5D-1") if extension == "vtu" else as_typed(text)  # XML minds the case.
    if extension == "vtk":  # Its title is the second line, even if that is blank.
        typed = typed.replace("\r\n\r\n", "\r\n", 1)
    (tawara.folder / f"M.{extension.upper()}").write_bytes(typed.encode("utf-16"))
    (tawara.folder / "M.ELEM").write_bytes(as_typed("1\nTt 0 2 1 3 1\n").encode("utf-16"))
    info = json.loads(tawara.call("mesh", "info", "--json", f"M.{extension.upper()}").stdout)
    assert info["bounds"]["min"] == [0, 0, -0.25]


def test_a_locale_with_a_decimal_comma_changes_nothing(tawara, monkeypatch):
    locale = tawara.folder / "de_DE"
    if not shutil.which("localedef") or subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", locale],
                                                       capture_output=True).returncode != 0:
        pytest.skip("a German locale cannot be made here")
    (tawara.folder / "heart.msh").write_text(GMSH)
    keys = strip({**on_file("heart.msh"), **WRITES_ALL})
    plain = tawara.run(keys)
    monkeypatch.setenv("LOCPATH", str(tawara.folder))
    monkeypatch.setenv("LC_ALL", "de_DE")
    assert subprocess.check_output(["locale", "decimal_point"], text=True).strip() == ","
    german = tawara.run(keys)
    for name in "probes.csv", "ionic_model_0d.csv", "solution.xdmf", "log_params.prm":
        assert (german.folder / name).read_bytes() == (plain.folder / name).read_bytes()
    assert german.summary["probes"] == plain.summary["probes"]
