"""The site builds from the manual, and the build refuses what would be broken on it."""

import re
import shutil

import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import Abort
from support import ROOT


def built(config_file, site, **settings):
    build(load_config(str(config_file), site_dir=str(site), **settings))
    return {
        page.relative_to(site).as_posix(): page.read_text(encoding="utf-8")
        for page in site.rglob("*.html")
    }


@pytest.fixture
def site_of(tmp_path):
    """Builds a small project with our configuration, given the text of its home page."""
    shutil.copy(ROOT / "mkdocs.yml", tmp_path)
    shutil.copytree(ROOT / "scripts" / "manual", tmp_path / "scripts" / "manual")
    (tmp_path / "README.md").write_text("# Read me\n\n## Usage\n\n[Manual](docs/index.md#home)\n")
    (tmp_path / "studies").mkdir()
    (tmp_path / "studies" / "one.yaml").write_text("n: 10\n")
    (tmp_path / "docs").mkdir()

    def site(text):
        (tmp_path / "docs" / "index.md").write_text(f"# Home\n\n{text}\n")
        return built(tmp_path / "mkdocs.yml", tmp_path / "site", nav=["index.md"])

    return site


def test_the_manual_builds_and_loads_nothing_from_elsewhere(tmp_path):
    pages = built(ROOT / "mkdocs.yml", tmp_path)
    assert "<math" in pages["background/standard-errors.html"]
    for name, text in pages.items():
        assert not re.search(r'(src|<link[^>]*href)="(https?:)?//', text), name


def test_files_outside_the_manual_become_pages(site_of):
    pages = site_of("[a](../README.md#usage), [b](../studies) and `[c](../code.md)`")
    assert 'href="repository/index.html#usage"' in pages["index.html"]
    assert 'href="../index.html#home"' in pages["repository/index.html"]
    assert 'href="one.yaml.html"' in pages["repository/studies/contents.html"]


def test_mathematics_becomes_mathml(site_of):
    home = site_of("If $a < b$, but not in `$HOME/$USER`,\n\n$$\n\\frac{a}{b}\n$$")["index.html"]
    assert re.findall(r'<math [^>]*display="(\w+)"', home) == ["inline", "block"]


@pytest.mark.parametrize(
    "text", ["[a](gone.md)", "[a](#gone)", "[a](../README.md#gone)", r"$\nosuchcommand$"]
)
def test_a_fault_fails_the_build(site_of, text):
    with pytest.raises(Abort):
        site_of(text)


def test_a_page_that_the_navigation_lacks_fails_the_build(site_of, tmp_path):
    (tmp_path / "docs" / "forgotten.md").write_text("# Forgotten\n")
    with pytest.raises(Abort):
        site_of("Text.")
