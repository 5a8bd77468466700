"""Hydra's command line, swept groups, and warnings for what has no effect."""

import re
import shutil

import pytest
import yaml
from typer.testing import CliRunner

import sizepower as sp
from sizepower.cli.commands import app
from sizepower.study.study import load_study

STUDY = """\
n: 50
replications: 100
cluster: inline
procedures: {jb: jarque_bera}
"""


def save(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text(text, encoding="utf-8")
    return str(folder / "study.yaml")


def with_group(folder, group="dgp", default="student"):
    files = {
        "study.yaml": f"defaults: [{group}: '{default}', _self_]\n{STUDY}",
        f"{group}/gauss.yaml": "# @package dgps.main\nkind: normal",
        f"{group}/student.yaml": "# @package dgps.main\nkind: t\nnu: 3",
        "experiment/small.yaml": f"# @package _global_\nn: 30\n"
        f"defaults: [override /{group}: gauss]",
    }
    return save(folder, files)


def printed(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize("group", ["dgp", "n", "value", "measure", "point", "index", "my-data"])
def test_a_swept_group_may_have_any_name(group, tmp_path):
    study = with_group(tmp_path, group, default="???")
    run = sp.run(study, f"{group}=glob(*)", out=tmp_path / "out", progress=False)
    rates = run.summary().set_index(group if group == "my-data" else f"{group}_option")
    assert rates.loc["gauss", "value"] < 0.15 < 0.4 < rates.loc["student", "value"]
    assert (set(rates["dgp"]), set(rates["n"])) == ({"main"}, {50})
    assert "student" in printed("table", run.path)


@pytest.mark.parametrize("sign", ["+", ""])
def test_an_experiment_overrides_a_group(sign, tmp_path):
    settings = load_study(with_group(tmp_path), f"{sign}experiment=small").settings
    assert (settings.n, settings.dgps) == ([30], {"main": {"kind": "normal"}})


def test_a_group_may_fill_a_key_that_the_study_refers_to(tmp_path):
    study = "defaults: [noise: t5]\ndgps: {main: '${noise}'}\n" + STUDY
    file = save(tmp_path, {"study.yaml": study, "noise/t5.yaml": "{kind: t, nu: 5}"})
    assert load_study(file, "noise.nu=7").settings.dgps == {"main": {"kind": "t", "nu": 7}}


def test_an_override_inside_a_swept_value_is_kept(tmp_path):
    study = load_study(
        with_group(tmp_path), ["dgps.main=normal,{kind:t,nu:5}", "dgps.main.location=2"]
    )
    assert [p.content["dgps"]["main"]["location"] for p in study.points.values()] == [2, 2]


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("dgp=skewed_nrmal", "Choose from: gauss, student.$"),
        ("experiment=smal", "Did you mean 'small'"),
        ("hydra/launcher=submitit_slurm", "cluster=slurm"),
        ("hydra.launcher.timeout_min=5", "cluster=slurm"),
        ("hydra.run.dir=here", "--out"),
        ("hydra.searchpath=[absent]", "no folder of configs"),
        ("seed=glob(*)", "config group"),
        ("~replications=5", "its value is 100"),
        ("~dgp=gauss", "No match in the defaults list"),
        ("procedure=aic", "needs a package"),
        ("title=???", "title: has no value yet"),
    ],
)
def test_what_differs_is_explained(override, message, tmp_path):
    with pytest.raises(sp.InputError, match=message):
        load_study(with_group(tmp_path), override)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("defaults: [override hydra/launcher: joblib]", "cluster=local"),
        ("hydra: {run: {dir: here}}", "--out"),
        ("hydra: {sweeper: {params: {seed: '1,2'}}}", "under `sweep`"),
    ],
)
def test_hydras_settings_in_a_file_get_our_equivalent(line, message, tmp_path):
    with pytest.raises(sp.InputError, match=message):
        load_study(save(tmp_path, {"study.yaml": f"{line}\n{STUDY}"}))


@pytest.mark.parametrize("line", ["plugins: [own.py]", "published: paper.csv"])
def test_swept_options_cannot_bring_different_files(line, tmp_path):
    save(tmp_path, {"experiment/own.yaml": f"# @package _global_\n{line}"})
    with pytest.raises(sp.InputError, match="differs between the points"):
        load_study(with_group(tmp_path), "+experiment=small,own")


def test_nulls_name_a_swept_group_by_its_column(tmp_path):
    study = with_group(tmp_path)
    assert load_study(study, ["dgp=glob(*)", "nulls={dgp_option:gauss}"]).cells[1].null_twin
    with pytest.raises(sp.InputError, match="dgp_option"):
        load_study(study, ["dgp=glob(*)", "nulls={dgp:gauss}"])


def test_swept_options_cannot_bring_different_sweeps(tmp_path):
    save(tmp_path, {"experiment/many.yaml": "# @package _global_\nsweep: {seed: [1, 2]}"})
    with pytest.raises(sp.InputError, match="one at a time"):
        load_study(with_group(tmp_path), "+experiment=small,many")


@pytest.mark.parametrize("command", ["run", "check"])
def test_cfg_job_prints_the_study_and_runs_nothing(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with_group(tmp_path / "it's here")
    shutil.move(tmp_path / "it's here/study.yaml", tmp_path)
    flags = "-m", "--config-dir", "it's here", "--cfg", "job", "study", "seed=${replications}"
    assert yaml.safe_load(printed(command, *flags))["seed"] == "${replications}"
    resolved = yaml.safe_load(printed(command, *flags, "--resolve"))
    assert (resolved["seed"], resolved["dgps"]["main"]["nu"]) == (100, 3)
    assert len([*yaml.safe_load_all(printed(command, *flags, "dgp=glob(*)"))]) == 2
    assert not (tmp_path / "results").exists()


def test_the_shell_completes_commands_flags_and_studies():
    def offered(*words):
        line = {"COMP_WORDS": f"sizepower {' '.join(words)}", "COMP_CWORD": str(len(words))}
        env = line | {"_SIZEPOWER_COMPLETE": "complete_bash"}
        return CliRunner().invoke(app, env=env, prog_name="sizepower").stdout.split()

    assert offered("repr") == ["reproduce"]
    assert offered("run", "--conf") == ["--config-dir"]
    assert offered("run", "muller2017/t") == ["muller2017/table2"]


def test_check_forecasts_for_the_workers_asked_for(tmp_path):
    study = with_group(tmp_path)
    assert "on 1 worker," in printed("check", study)
    assert "on 80 workers" in printed("check", study, "cluster=slurm", "cluster.workers=80")


def warnings_of(text, overrides, folder, caplog):
    load_study(save(folder, {"study.yaml": text}), overrides)
    return " ".join(caplog.messages)


SHIFTED = """\
n: 20
vars: {shift: &shift 0, half: "${ratio:${vars.shift},2}", other: 1}
families: {t: t}
procedures: {t: t_test}
dgps: {main: {kind: normal, location: %s}}
"""


@pytest.mark.parametrize(
    ("location", "overrides", "warning"),
    [
        ("*shift", ["vars.shift=0,1"], "nothing refers to vars.shift, .* YAML alias"),
        ("'${vars.shift}'", ["vars.shfit=1"], r"Did you mean vars.shift\?"),
        ("'${vars.other}'", ["vars.shift=1"], "nothing refers to vars.shift"),
        ("'${vars.half}'", ["vars.shift=0,1"], "^$"),
        ("0", ["families.t.nu=5,6"], "the sweep of families.t.nu has no effect"),
        ("0", ["families.t.nu=5"], "families.t.nu=5 has no effect"),
        ("0", ["bootstrap=warp_speed"], "bootstrap=warp_speed has no effect"),
        ("0", ["dgps.main.n=30", "n=40"], "n=40 has no effect"),
        ("0", ["n=20", "seed=1,2", "levels=0.1"], "^$"),
        ("0", ["timeout=${vars.other}", "vars.other=1,2"], "`timeout` differs between"),
        ("0", ["labels.main=${vars.other}", "vars.other=a,b"], "`labels` differs between"),
        ("0", ["+family@families.q=t"], "family@families.q=t has no effect"),
        ("0", ["replications=10.000"], "10.000 is read as 10. If you mean 10000"),
        ("0", ["vars.other=20.000", "n=${vars.other}"], "If you mean 20000"),
        ("0", ["n=7,500"], "7,500 is read as 7 and 500. If you mean 7500"),
        ("1.000", ["n=50,100", "replications=1e2"], "^$"),
    ],
)
def test_what_has_no_effect_or_is_misread_gets_a_warning(
    location, overrides, warning, tmp_path, caplog
):
    assert re.search(warning, warnings_of(SHIFTED % location, overrides, tmp_path, caplog))


@pytest.mark.parametrize("line", ["replications: 7,500", "replications: 2.500", "n: [10,000]"])
def test_a_refused_count_gets_the_hint_too(line, tmp_path, caplog):
    with pytest.raises(sp.InputError):
        warnings_of(line, [], tmp_path, caplog)
    assert "If you mean" in caplog.text


def test_one_papers_tests_run_on_anothers_dgps(caplog):
    crossed = load_study("hambuckers2017/table3", ["dgps=muller2017", "n=600"])
    assert {cell.labels.dgp for cell in crossed.cells} == {f"exp{k}" for k in range(1, 6)}
    other_tests = ["procedures=marin2012_lr_t", "families=marin2012"]
    assert not any(cell.null for cell in load_study("muller2017/table2", other_tests).cells)
    assert not caplog.messages


def test_a_study_may_include_two_shipped_ones_that_choose_from_one_group(tmp_path):
    text = "defaults: [/marin2012/table2a, /muller2017/table2]"
    content = yaml.safe_load(printed("check", save(tmp_path, {"study.yaml": text}), "--cfg", "job"))
    assert {"sep", "exp1"} <= content["dgps"].keys()
