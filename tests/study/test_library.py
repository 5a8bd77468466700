"""The options in conf/ describe themselves, and work outside the papers that they come from."""

import re
from pathlib import Path

import pytest

from sizepower.study.shipped import CONF
from sizepower.study.study import load_study

OPTIONS = sorted(CONF.glob("*/*.yaml"))


def each_option(*groups: str) -> pytest.MarkDecorator:
    files = [file for file in OPTIONS if file.parent.name in groups]
    return pytest.mark.parametrize("file", files, ids=lambda f: f"{f.parent.name}={f.stem}")


def description(file: Path) -> str:
    return file.read_text(encoding="utf-8").partition("\n")[0]


def test_each_option_starts_with_a_sentence_that_describes_it():
    assert OPTIONS
    assert [file for file in OPTIONS if not re.fullmatch(r"# [A-Z].*\.", description(file))] == []


@each_option("dgps", "families", "models", "procedures")
def test_a_set_loads_in_a_foreign_study_with_what_it_says_it_needs(file):
    study = {"n": 600, "dgps": {"mine": "normal"}, "procedures": {"mine": "mardia"}}
    if "16 dimensions" in description(file):
        study["dgps"] = {"mine": {"kind": "multivariate_normal", "d": 16}}
    needs = dict(re.findall(r"(\w+)=(\w+)", description(file).partition("Needs ")[2]))
    defaults = [{file.parent.name: file.stem}, *({group: needs[group]} for group in needs)]
    load_study(study | {"defaults": defaults})


@each_option("calibration")
def test_a_calibration_loads_in_a_foreign_study(file):
    test = {"kind": "likelihood_ratio", "restricted": "normal", "general": "t"}
    if "percentile" in file.stem:
        test = {"kind": "berk_jones", "candidate": "t", "filter": "lave"}
    study = {
        "n": 600,
        "dgps": {"mine": "normal"},
        "families": {"normal": "normal", "t": "t"},
        "procedures": {"mine": test},
    }
    load_study(study, [f"calibration@procedures.mine.calibration={file.stem}"])


def test_the_designs_of_several_papers_can_be_merged():
    """Hydra allows one choice per group, so these pieces include their options by path."""
    papers = ("arcld", "muller2017", "hambuckers2017", "marin2012")
    load_study({"defaults": [f"/{paper}/_design" for paper in papers]})
