"""The AppImage's runtime, with a tiny payload."""
import os
import pathlib
import random
import shutil
import signal
import subprocess

import pytest

from harness import BUILD, SOURCE

RUNTIME = BUILD / "bin" / "appimage_runtime"
CACHE = f"tawara-appimage-{os.geteuid()}"
DATA = random.Random(1).randbytes(2_500_000)  # Two blocks and a part of a third.
APP_RUN = """#!/bin/sh
[ "$1" != wait ] || { echo ready; exec sleep 60; }
cmp "$APPDIR/link" "$APPDIR/usr/share/copy" || exit 1
printf '%s\\n' "$APPDIR" "$APPIMAGE" "$ARGV0" "$OWD" "$(pwd -P)" "$@"
exit 7
"""

pytestmark = pytest.mark.skipif(not RUNTIME.exists(), reason="the runtime is not in this build")


def pack(folder, runtime=RUNTIME, data=DATA):
    share = folder / "AppDir" / "usr" / "share"
    share.mkdir(parents=True)
    for name, content in {"data": data, "copy": data, "empty": b""}.items():
        (share / name).write_bytes(content)
    (folder / "AppDir" / "link").symlink_to("usr/share/data")
    (folder / "AppDir" / "AppRun").write_text(APP_RUN)
    (folder / "AppDir" / "AppRun").chmod(0o755)
    subprocess.run([SOURCE / "packaging" / "appimage" / "pack.sh", runtime, folder / "AppDir", folder / "a.AppImage"],
                   check=True, env={**os.environ, "TAWARA_COMPRESSION": "1"})
    return folder / "a.AppImage"


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    return pack(tmp_path_factory.mktemp("image"))


@pytest.fixture
def start(image, tmp_path):
    for name in "home", "tmp":
        (tmp_path / name).mkdir()

    def start(*arguments, program=image, **variables):
        environment = {"PATH": os.defpath, "HOME": tmp_path / "home", "TMPDIR": tmp_path / "tmp", **variables}
        return subprocess.Popen([program, *arguments], cwd=tmp_path, env=environment, text=True,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    return start


def lines(process, status=7):
    output = process.communicate(timeout=60)[0]
    assert process.returncode == status, output
    return output.splitlines()


def app_dir(process):
    return pathlib.Path(lines(process)[0])


def test_squashfs_tools_read_it_at_the_offset(image, start):
    assert image.read_bytes()[:4] == b"\x7fELF" and image.read_bytes()[8:11] == b"AI\x02"
    offset, = lines(start("--appimage-offset"), 0)
    assert subprocess.check_output(["unsquashfs", "-o", offset, "-cat", image, "usr/share/data"]) == DATA


@pytest.mark.parametrize("option, variables", [([], {}), (["--appimage-extract-and-run"], {}),
                                               ([], {"APPIMAGE_EXTRACT_AND_RUN": "1"})])
def test_arguments_folder_and_status_pass_through(image, start, tmp_path, option, variables):
    (tmp_path / "alias").symlink_to(image)
    output = lines(start(*option, "two words", "", "--appimage-help", program="./alias", **variables))
    assert pathlib.Path(output[0]).parent == tmp_path / "home" / ".cache" / CACHE
    assert output[1:] == [str(image), "./alias", str(tmp_path), str(tmp_path), "two words", "", "--appimage-help"]


def test_signals_reach_the_program(start):
    process = start("wait")
    assert process.stdout.readline() == "ready\n"
    process.terminate()
    lines(process, -signal.SIGTERM)


def test_extraction(image, start, tmp_path):
    root = tmp_path / "squashfs-root"
    lines(start("--appimage-extract", "usr/*/d*"), 0)
    assert [path.name for path in root.rglob("*") if path.is_file()] == ["data"]
    (root / "usr" / "share" / "data").write_bytes(bytes(len(DATA)))
    lines(start("--appimage-extract"), 0)
    subprocess.run(["diff", "-r", "--no-dereference", root, image.parent / "AppDir"], check=True)
    assert os.access(root / "AppRun", os.X_OK)


def test_ranks_that_start_together_share_one_copy(start):
    folder, = {app_dir(process) for process in [start() for _ in range(12)]}
    assert (folder / "link").read_bytes() == DATA and not list(folder.rglob(".part*"))


def test_a_later_start_writes_only_what_was_lost(start):
    share = app_dir(start()) / "usr" / "share"
    before = (share / "copy").stat()
    (share / "empty").unlink()
    (share / "data").write_bytes(DATA[:10])
    lines(start())
    assert (share / "empty").exists() and (share / "copy").stat().st_ino == before.st_ino


def test_the_cache_goes_by_content(image, start, tmp_path):
    assert app_dir(start()) == app_dir(start(program=shutil.copy(image, tmp_path / "renamed")))
    assert app_dir(start()) != app_dir(start(program=pack(tmp_path / "other", data=DATA[::-1])))


@pytest.mark.parametrize("home", ["", "absent", "file"])
def test_without_a_usable_home(start, tmp_path, home):
    (tmp_path / "file").touch()
    assert app_dir(start(HOME=home and tmp_path / home)).parent == tmp_path / "tmp" / CACHE
    assert not (tmp_path / "absent").exists()


@pytest.mark.parametrize("fault", ["open", "open parent", "link", "foreign"])
def test_a_cache_that_others_could_change_is_passed_over(start, tmp_path, fault):
    place = tmp_path / "shared" / CACHE
    place.parent.mkdir()
    place.mkdir(0o700)
    if fault == "open":
        place.chmod(0o777)
    elif fault == "open parent":
        place.parent.chmod(0o777)
    elif fault == "link":
        place.symlink_to(place.rename(tmp_path / "elsewhere"))
    elif os.geteuid() == 0:
        os.chown(place, 1000, 1000)
    else:
        pytest.skip("only root can give a folder away")
    assert app_dir(start(XDG_CACHE_HOME=place.parent)).parent == tmp_path / "home" / ".cache" / CACHE
    assert not list(place.iterdir())


def test_a_ready_runtime_is_taken_as_it_is(image, start, tmp_path):
    runtime = image.read_bytes()[:int(lines(start("--appimage-offset"), 0)[0])]
    (tmp_path / "runtime").write_bytes(runtime)
    other = pack(tmp_path / "other", runtime=tmp_path / "runtime")
    assert other.read_bytes().startswith(runtime + b"hsqs")
    lines(start(program=other))


def test_mistakes(image, start, tmp_path):
    assert "--appimage-extract" in "".join(lines(start("--appimage-help"), 0))
    assert "no option --appimage-mount" in lines(start("--appimage-mount"), 127)[0]
    short = shutil.copy(image, tmp_path / "short")
    os.truncate(short, image.stat().st_size - 100_000)
    assert "Download it again" in lines(start(program=short), 127)[0]
