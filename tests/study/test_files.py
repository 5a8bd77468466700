"""Study files as people save them, overrides, sweeps and composition."""

from unittest.mock import Mock

import pytest
from runs import STUDY, write

from sizepower.errors import InputError
from sizepower.runner.trials import tried
from sizepower.runner.workers import Workers
from sizepower.study import defaults_lists
from sizepower.study.clusters import Inline
from sizepower.study.papers import papers
from sizepower.study.study import load_study


def cells(study, *overrides):
    return [(c.labels, c.content, c.replications) for c in load_study(study, overrides).cells]


@pytest.mark.parametrize(
    ("name", "encoding", "newline"),
    [
        ("bom.yaml", "utf-8-sig", "\n"),
        ("wide.yaml", "utf-16", "\r\n"),
        ("latin.yaml", "latin-1", "\r\n"),
        ("étude finale, v1.2.yml", "utf-8", "\n"),
    ],
)
@pytest.mark.parametrize("defaults", ["", "defaults: [{cluster: local}]\n"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, name, encoding, newline, defaults):
    text = defaults + STUDY.replace("heavy", "épais")
    saved = tmp_path / "mes études" / name
    saved.parent.mkdir()
    saved.write_text(text, encoding=encoding, newline=newline)
    assert cells(saved) == cells(write(tmp_path, STUDY.replace("heavy", "épais")))


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("裾の重い分布", "shift_jis"),
        ("厚尾分布的检验", "gbk"),
        ("Тяжёлые хвосты", "cp1251"),
        ("těžké chvosty při malém počtu", "cp1250"),
        ("Student\N{RIGHT SINGLE QUOTATION MARK}s “größe” à 5°", "cp1252"),
    ],
)
@pytest.mark.parametrize("defaults", ["", "defaults: [{cluster: local}]\n"])
def test_a_legacy_encoding_keeps_the_labels(tmp_path, label, encoding, defaults):
    (saved := tmp_path / "old.yaml").write_text(defaults + STUDY.replace("heavy", label), encoding)
    assert load_study(saved).cells[-1].labels.dgp == label


def test_an_encoding_in_doubt_is_refused_unless_it_touches_only_comments(tmp_path):
    (saved := tmp_path / "old.yaml").write_text("title: 功效\n" + STUDY, "gbk")
    with pytest.raises(InputError, match=r"not UTF-8.*gb18030.*Save it as UTF-8"):
        load_study(saved)
    saved.write_text("# 功效\n" + STUDY, "gbk")
    assert cells(saved) == cells(write(tmp_path))


def test_counts_and_lists_may_be_written_loosely(tmp_path):
    loose = STUDY.replace("300", "3e2").replace("[50, 100]", "050").replace("nu: 5", "nu: 5.0")
    assert cells(write(tmp_path, loose)) == cells(write(tmp_path), "n=[50]")


@pytest.mark.parametrize("label", ["null", "no", "0.5", "beta0.5", "a b & 5%", "${x}", "a*"])
def test_a_label_may_hold_any_text(tmp_path, label):
    key = label if label[0].isalnum() and " " not in label else f"'{label}'"
    study = write(tmp_path, "defaults: [_self_]\n" + STUDY.replace("heavy:", f"{key}:"))
    cell = load_study(study, [f"dgps.{label}.errors.nu=7"]).cells[-1]
    assert (cell.labels.dgp, cell.design.dgp.errors.nu) == (label, 7)


def test_a_path_matches_the_longest_label(tmp_path):
    study = write(tmp_path, STUDY.replace("  normal: {kind: iid", "  heavy.errors: {kind: iid"))
    first, *_, last = load_study(study, ["dgps.heavy.errors.errors.scale=3"]).cells
    assert (first.design.dgp.errors.scale, last.design.dgp.errors.scale) == (3, 1)


def test_a_sweep_in_the_file_is_a_sweep_on_the_command_line(tmp_path):
    expected = cells(write(tmp_path), "dgps.heavy.errors.nu=5,8")
    assert cells(write(tmp_path), "dgps.heavy.errors.nu=range(5,9,3)") == expected
    swept = write(tmp_path, STUDY + "sweep:\n  dgps.heavy.errors.nu: [5, 8]\n")
    assert cells(swept) == expected
    assert list(load_study(swept, ["dgps.heavy.errors.nu=6"]).points) == [""]
    for replacing in "dgps.heavy.errors={kind:t,nu:30}", "dgps.heavy=normal", "~dgps.heavy":
        assert list(load_study(swept, [replacing]).points) == [""]
    assert len(load_study(swept, ["dgps.heavy.errors.nu=6,7,9", "seed=1,2"]).points) == 6


def test_groups_compose_and_can_be_chosen_or_swept(tmp_path):
    (tmp_path / "cluster").mkdir()
    (tmp_path / "cluster" / "mine.yml").write_text("kind: slurm\ncores: 4\n", encoding="utf-16")
    study = write(tmp_path, "defaults:\n  - dgp@dgps.extra: t\n" + STUDY + "cluster: {workers: 3}")
    assert load_study(study).settings.cluster.workers == 3
    cluster = load_study(study, ["cluster=mine", "cluster.queue=long"]).settings.cluster
    assert (cluster.kind, cluster.cores, cluster.queue) == ("slurm", 4, "long")
    for label in "extra", "heavy":
        swept = load_study(study, [f"dgp@dgps.{label}=normal,skewed_t"])
        kinds = {c.design.dgp.errors.kind for c in swept.cells if c.labels.dgp == label}
        assert kinds == {"normal", "skewed_t"}


def test_a_shipped_study_can_be_included(tmp_path):
    study = write(tmp_path, "defaults: [marin2012/table2a, _self_]\nn: 77\n")
    assert cells(study) == cells("marin2012/table2a", "n=77")


def test_interpolation_follows_a_sweep(tmp_path):
    study = write(tmp_path, STUDY.replace("nu: 5", "nu: '${product:2,${vars.half}}'"))
    swept = load_study(study, ["vars.half=3,4"])
    assert {c.design.dgp.errors.nu for c in swept.cells if c.labels.dgp == "heavy"} == {6, 8}


@pytest.mark.parametrize("paper", papers(None), ids=lambda paper: paper.name)
def test_every_published_number_has_its_cell(paper):
    for study in paper.studies([]).values():
        complete = Workers(Inline()).complete(tried(study))
        assert not [match.problem for match in complete.foreseen_matches if match.problem]


def test_an_override_of_a_new_label_says_how_to_add_it(tmp_path):
    with pytest.raises(InputError, match=r"label 'f'\. To add .* \+forecasts\.f\.kind="):
        load_study(write(tmp_path), ["forecasts.f.kind=parametric"])


@pytest.mark.parametrize("entry", ["study", "other", "sub/inner", "{sub: inner}"])
def test_a_file_that_includes_itself_is_refused_at_once(tmp_path, monkeypatch, entry):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "inner.yaml").write_text("defaults: [/study]")
    (tmp_path / "other.yaml").write_text("defaults: [study.yaml]")
    monkeypatch.setattr(defaults_lists, "read_yaml", read := Mock(wraps=defaults_lists.read_yaml))
    with pytest.raises(InputError, match="includes itself"):
        load_study(write(tmp_path, STUDY + f"defaults: [{entry}]"))
    assert read.call_count < 20


def test_a_file_may_be_included_twice(tmp_path):
    (tmp_path / "base.yaml").write_text("title: Shared")
    for name in "ab":
        (tmp_path / f"{name}.yaml").write_text("defaults: [base]")
    assert load_study(write(tmp_path, STUDY + "defaults: [a, b]")).settings.title == "Shared"
