"""Reads the manual: its pages, links, anchors, commands and key names."""
import re

from harness import SOURCE

DOC = SOURCE / "doc"
PAGES = [SOURCE / "README.md", *sorted(DOC.rglob("*.md"))]
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.M | re.S)


def name(page):
    return str(page.relative_to(SOURCE))


def blocks(page, *languages):
    return [text for language, text in FENCE.findall(page.read_text()) if language in languages]


def prose(page):
    return FENCE.sub("", page.read_text())


def links(page):
    """The targets of its links and pictures, but for those on the web."""
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`]*`", "code", prose(page)))
    return [target for target in targets if not re.match(r"https?://", target)]


def anchors(page):
    """As GitHub makes them from the headings."""
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose(page), re.M)}


def commands(page):
    """The lines of its shell blocks, with continued ones joined."""
    lines = re.sub(r"\\\n\s*", "", "".join(blocks(page, "sh"))).splitlines()
    return [line.strip() for line in lines if line.strip()]


def reference_paths():
    """The path of each key and subsection in the reference, as a tuple of names."""
    paths, section = set(), ()
    for line in (DOC / "reference.md").read_text().replace("\\", "").splitlines():
        if line.startswith("## "):
            section = tuple(line[3:].split(" / "))
            paths.update(section[:length + 1] for length in range(len(section)))
        elif line.startswith("| "):
            paths.add((*section, line.split("|")[1].strip()))
    return paths


def key_paths(page):
    """The paths, whole or in part, that its parameter blocks set, and that its text writes as `A / B`."""
    for block in blocks(page, "prm"):
        section = []
        for line in block.splitlines():
            word, _, rest = line.split("#")[0].strip().partition(" ")
            if word == "subsection":
                section.append(rest)
            elif word == "end":
                section.pop()
            elif word == "set":
                yield (*section, rest.split("=")[0].strip())
    for code in re.findall(r"`([^`]*)`", prose(page)):
        path = " ".join(code.split()).split(" = ")[0]
        if re.match(r"[A-Z][\w ]* / [A-Z]", path):
            yield tuple(path.split(" / "))
