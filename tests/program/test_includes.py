"""The folders depend only downwards, and only through their public headers. Reads the sources and runs nothing."""
import re

from harness import SOURCE

PUBLIC, PRIVATE = SOURCE / "include" / "tawara", SOURCE / "source"
FOLDERS = re.findall(r"^\| `(\w+)` \|", (SOURCE / "doc" / "architecture.md").read_text(), re.M)


def direct_uses():
    """What each folder names after USES, in the order of source/CMakeLists.txt."""
    calls = re.findall(r"^tawara_module\((\w+)(?:\s+USES([a-z_\s]+))?", (PRIVATE / "CMakeLists.txt").read_text(), re.M)
    return {folder: used.split() for folder, used in calls}


def usable_by(folder):
    return {folder}.union(*map(usable_by, direct_uses()[folder]))


def includes(root):
    """Each file below a root, with its folder and each name that it includes."""
    for file in sorted(root.rglob("*")):
        if file.suffix in (".cc", ".h"):
            for name in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', file.read_text(), re.M):
                yield file, file.relative_to(root).parts[0], name


def private_header(file, name):
    """The header in source/ that the compiler would find, if any."""
    found = [path.resolve() for path in (file.parent / name, PRIVATE / name) if path.is_file()]
    return found[0] if found and PRIVATE in found[0].parents else None


def test_the_manual_the_build_and_the_tree_have_the_same_folders():
    assert list(direct_uses()) == FOLDERS
    for root in (PUBLIC, PRIVATE):
        assert {path.name for path in root.iterdir() if path.is_dir()} == set(FOLDERS)
    for position, folder in enumerate(FOLDERS):
        assert set(direct_uses()[folder]) <= set(FOLDERS[:position])


def test_a_folder_includes_only_the_folders_that_it_uses():
    usable = {folder: usable_by(folder) for folder in FOLDERS}
    ours = [(file, folder, name) for root in (PUBLIC, PRIVATE) for file, folder, name in includes(root)
            if folder in FOLDERS and name.startswith("tawara/") and name.count("/") > 1]
    assert ours
    assert [f"{file}: {name}" for file, folder, name in ours if name.split("/")[1] not in usable[folder]] == []


def test_private_headers_stay_in_their_folder():
    assert [f"{file}: {name}" for file, folder, name in includes(PRIVATE)
            if (header := private_header(file, name)) and PRIVATE / folder not in header.parents] == []
    assert [f"{file}: {name}" for root in (PUBLIC, SOURCE / "apps") for file, _, name in includes(root)
            if private_header(file, name)] == []


def test_two_files_include_deal_ii():
    """Its headers are slow to compile, and no header of ours passes them on."""
    users = {file.relative_to(SOURCE).as_posix() for root in (PUBLIC, PRIVATE, SOURCE / "apps")
             for file, _, name in includes(root) if name.startswith("deal.II/")}
    assert users == {"source/fem/element.cc", "source/linear/trilinos_solver.cc"}
