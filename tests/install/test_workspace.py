"""The packages' manifests and the docs say what is true."""

import ast
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from respicam_bringup.reference import reference
from respicam_core import __version__

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = sorted(path.parent for path in ROOT.glob("src/*/setup.py"))
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
ROSDEP_KEYS = {
    "aiohttp": "python3-aiohttp",
    "cv2": "python3-opencv",
    "jinja2": "python3-jinja2",
    "numpy": "python3-numpy",
    "openpyxl": "python3-openpyxl",
    "psutil": "python3-psutil",
    "scipy": "python3-scipy",
    "skimage": "python3-skimage",
    "tqdm": "python3-tqdm",
    "yaml": "python3-yaml",
}
# Add a key only once you have found it in ros/rosdistro's rosdep/, with an Ubuntu package.
OTHER_ROSDEP_KEYS = {
    "alsa-utils",
    "pulseaudio-utils",
    "python3-hypothesis",
    "python3-matplotlib",
    "python3-pandas",
    "python3-pytest",
}


def imported_by(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.name)
def test_a_manifest_names_what_its_package_imports(package):
    manifest = ElementTree.parse(package / "package.xml")
    declared = {each.text for each in manifest.iter("exec_depend")} | {package.name}
    needed = {
        ROSDEP_KEYS.get(name, name)
        for name in imported_by(package / package.name)
        if name in ROSDEP_KEYS or re.fullmatch(r"respicam_\w+|rcl\w+|launch\w*|\w+_msgs", name)
    }
    assert needed - declared == set()
    assert manifest.findtext("version") == __version__


@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.name)
def test_rosdep_can_install_all_that_a_manifest_names(package):
    """One key that is unknown, or that leads to pip, fails all of rosdep on Ubuntu 24.04."""
    keys = {
        each.text
        for each in ElementTree.parse(package / "package.xml").iter()
        if "depend" in each.tag
    }
    known = {*ROSDEP_KEYS.values(), *OTHER_ROSDEP_KEYS}
    assert {key for key in keys if "-" in key} - known == set()


def test_no_module_imports_a_private_name_of_another_library():
    for path in ROOT.glob("src/*/respicam*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", None) or "", *(each.name for each in node.names)]
                assert not re.search(r"\b(_[a-z]|impl\b)", " ".join(names)), path


def test_the_alarms_manifest_names_the_speakers_player():
    manifest = ElementTree.parse(ROOT / "src/respicam_alarm/package.xml")
    assert "alsa-utils" in {each.text for each in manifest.iter("exec_depend")}


def test_the_reference_is_current():
    assert (ROOT / "docs/reference.md").read_text() == reference(), "its first lines tell how"


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
