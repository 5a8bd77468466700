"""Labels, their mathematics, and the words that stand in for code names."""

import json

import pandas as pd
import pytest
from runs import inline, write
from typer.testing import CliRunner

import sizepower as sp
from sizepower.cli.commands import app
from sizepower.display.formats.latex_text import escape
from sizepower.display.markup import from_label, plain
from sizepower.display.names import proper_names
from sizepower.display.wording import Words
from sizepower.measures.measure import forms
from sizepower.store.folder import RunFolder
from sizepower.store.summary_file import RunWarning
from sizepower.study.settings import Settings
from sizepower.study.study import load_study

SMALL = {"replications": 20, "n": 20, "dgps": {"t": "normal"}, "procedures": {"jb": "jarque_bera"}}


def words(swept=(), **study):
    return Words(Settings.of(study), swept)


def test_every_built_in_kind_has_a_proper_name():
    parts = sp.catalogue().query("group not in ('measures', 'options', 'studies', 'clusters')")
    assert len(parts) > 100
    assert set(parts["name"]) <= proper_names().keys()


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("reject@0.025", "Rejection rate at 2.5%"),
        ("adjusted@0.1:normal", "Size-adjusted power at 10% against Normal"),
        ("gain:jarque_bera", "Gain over Jarque-Bera"),
        ("bias:lambda3", "Bias of λ₃"),
        ("mean:se:nu", "Mean of s.e.(ν)"),
        ("quantile@0.95", "95% quantile"),
        ("select:t", "Share choosing Student's t"),
        ("my_measure", "my_measure"),
    ],
)
def test_a_measure_in_words(measure, expected):
    study = {"dgps": {"normal": "normal"}, "procedures": {"jarque_bera": "jarque_bera"}}
    assert plain(words(families={"t": "t"}, **study).name("measure", measure)) == expected


@pytest.mark.parametrize("form", forms())
def test_every_measure_has_words(form):
    name = form.replace("[", "").replace("]", "").replace("LEVEL", "0.1")
    name = name.replace("PROBABILITY", "0.1")
    assert not set("@:_{[") & set(words().name("measure", name))


def test_only_a_label_that_names_its_own_kind_gets_the_proper_name():
    dgps = {
        "normal": {"kind": "garch"},
        "t": {"kind": "iid", "errors": {"kind": "t"}},
        "GJR": "gjr",
    }
    names = [plain(words(dgps=dgps).name("dgp", label)) for label in dgps]
    assert names == ["normal", "Student's t", "GJR-GARCH"]


def test_swept_keys_that_end_alike_are_told_apart():
    swept = ["dgps.a.errors.nu", "dgps.b.errors.nu", "procedures.x.burn_in"]
    assert [plain(words(swept).heading(key)) for key in swept] == ["ν (a)", "ν (b)", "Burn in"]
    assert plain(words(swept).name(swept[0], '{"kind": "t", "nu": 5}')) == "Student's t (ν = 5)"


def test_a_section_tells_two_things_of_one_name_apart():
    labels = {"dgps.n": "Gauss", "n": "Naive"}
    found = words(dgps={"n": "normal"}, procedures={"n": "jarque_bera"}, labels=labels)
    assert (found.name("dgp", "n"), found.name("procedure", "n")) == ("Gauss", "Naive")
    assert plain(found.heading("n")) == "n"


@pytest.mark.parametrize(
    ("label", "text", "latex"),
    [
        (r"$\beta=-0.5$", "β = −0.5", r"$\beta=-0.5$"),
        (r"$\chi^2_{10}$ & 5%", "χ²₁₀ & 5%", r"$\chi^{2}_{10}$ \& 5\%"),
        (r"$\frac12 \sqrt n$", "1/2√n", r"$\frac{1}{2}\sqrt{n}$"),
        (r"$α x \text{a b}$", "αxa b", r"$\alpha x\mathrm{a\ b}$"),
        (r"US\$ and CA\$", "US$ and CA$", r"US\$ and CA\$"),
        (r"5$ \input{x}", r"5$ \input{x}", r"5\$ \textbackslash{}input\{x\}"),
    ],
)
def test_a_formula_is_written_anew_in_each_format(label, text, latex):
    assert (plain(from_label(label)), escape(from_label(label))) == (text, latex)


@pytest.mark.parametrize(
    "formula",
    [
        *(r"\input{x}", r"\def\a{b}", r"\csname x\endcsname", "^^5cinput", r"\text{\write18{x}}"),
        *("a & b", "x^a^b", "{a", "a}", r"\frac{a}", r"a \\ b", "{" * 500 + "}" * 500, "\nu"),
    ],
)
def test_other_mathematics_is_refused_before_any_work(formula):
    with pytest.raises(sp.InputError, match=r"labels\.t.*in the label's formula"):
        load_study(SMALL | {"labels": {"t": f"$x {formula}$"}})


def test_labels_change_no_row_and_no_name_for_programs(tmp_path):
    bare = inline(write(tmp_path, json.dumps(SMALL)))
    before = [sp.table(bare, format=format) for format in ("terminal", "csv", "json")]
    frame = sp.table(bare)
    again = inline(tmp_path / "study.yaml", "labels.jb=JB", r"labels.dgps.t='$\tau$'")
    assert again.computed == 0
    assert [sp.table(again, format=format) for format in ("terminal", "csv", "json")] == before
    pd.testing.assert_frame_equal(sp.table(again), frame)
    assert "| DGP | n | JB |\n|---|---|---:|\n| τ | 20 |" in sp.table(again, format="markdown")


def test_a_label_that_names_nothing_is_reported(tmp_path):
    run = inline(write(tmp_path, json.dumps(SMALL | {"labels": {"jbb": "JB", "t": "T"}})))
    (warning,) = RunFolder(run.path).warnings()
    assert warning.text == "'jbb' does not match any name in this study. Did you mean 'jb'?"


def test_any_label_is_reached_by_an_override_and_by_where(tmp_path):
    dgps = {
        "t(ν=5), iid": {"kind": "t", "nu": 5},
        "a": "normal",
        "a, b": "normal",
        "c=@d": "normal",
    }
    study = write(tmp_path, json.dumps(SMALL | {"dgps": dgps}))
    run = inline(study, "dgps.t(ν=5), iid.nu=6,7", "~dgps.c=@d", "labels.t(ν=5), iid=T")
    key = "dgps.t(ν=5), iid.nu"
    assert set(run.summary()["dgp"]) == dgps.keys() - {"c=@d"}
    flags = ["--where", "dgp=a, b,t(ν=5), iid", "--where", f"{key}=7", "--rows", f"{key},dgp,n"]
    shown = CliRunner().invoke(app, ["table", str(run.path), *flags, "--format", "json"])
    (table,) = json.loads(shown.stdout)
    assert [(row[key], row["dgp"]) for row in table["rows"]] == [(7, "a, b"), (7, "t(ν=5), iid")]


def test_warnings_under_a_table_use_the_labels():
    wording = words(**SMALL, labels={"jb": "Moment test", "t": "Gaussian"})
    warnings = [RunWarning("'jb'", "One.", [0]), RunWarning("'jb' on 't'", "Two.", [1])]
    assert wording.warnings(warnings) == [
        "Warning for Moment test: One.",
        "Warning for Moment test on Gaussian: Two.",
    ]
