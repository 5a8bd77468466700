"""Each refusal names the file and the key, and comes before anything is written."""

import pytest
from runs import STUDY, command, inline, write

import sizepower as sp


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("replicatons=5", "replicatons: unknown key 'replicatons'. Did you mean 'replications'?"),
        ("procedures.lr.kind=likelihod_ratio", "Did you mean 'likelihood_ratio'?"),
        ("dgps.heavy.errors.nu=2", "dgps.heavy.errors.nu: should be greater than 2; got 2"),
        ("dgps.heavy.errors.nu=true", "dgps.heavy.errors.nu"),
        ("dgps.heavy.errors.mu=2", "dgps.heavy.errors.mu: unknown key 'mu'. Did you mean 'nu'?"),
        ("dgps.heavy.errors.scale=-1", "dgps.heavy.errors.scale: should be greater than 0"),
        ("~dgps.heavy.errors.nu", "dgps.heavy.errors: 't' needs a value for nu"),
        ("dgps.hevy.errors.nu=5", "unknown label 'hevy'. Did you mean 'heavy'?"),
        ("dgps.heavy.errors.nu=5,1", "at dgps.heavy.errors.nu=1: should be greater than 2"),
        ("procedures.lr.general=st", "procedures.lr.general: unknown candidate 'st'"),
        ("procedures.sc.candidates=[t,sn]", "procedures.sc.candidates.sn: unknown candidate"),
        ("procedures.lr.restricted=t", "is not nested"),
        ("procedures.lr.dgps=[havy]", "procedures.lr.dgps: unknown DGP 'havy'"),
        ("families.t.bounds.nu=[1,5]", "families.t.bounds.nu"),
        ("families.t.bounds.nu=[9,5]", "lower bound must be below"),
        ("n=2", "n = 2 is too small: n must be at least 3"),
        ("n=[]", "n: give the sample sizes"),
        ("n=1e9", "the limit is 100,000,000"),
        ("replications=0", "replications: should be greater than or equal to 1"),
        ("replications=2.5", "replications"),
        ("replications=10,20", "replications: cannot be swept"),
        ("levels=[5]", "levels.0: should be less than 1"),
        ("measures=[rejct@0.05]", "measures: unknown measure"),
        ("measures=[reject]", "write 'reject' as reject@LEVEL"),
        ("measures=[gain:aic]", "unknown procedure 'aic'"),
        ("measures=[rmse:nu]", "no procedure of this study has the measure 'rmse:nu'"),
        ("measures=[adjusted@0.05]", "needs its null DGP under `nulls`"),
        ("seed=range(0,1000000000)", "the range has 1,000,000,000 values"),
        ("n=range(10,30010)", "n: the range has 30,000 values"),
        ("seed=range(0,10001)", "10,000 points"),
        ("n=range(10,10000)", None),
        ("seed=${oc.env:HOME}", "never reads the environment"),
        ("seed=${nowhere}", "nowhere"),
        ("cluster=slrum", "Did you mean 'slurm'?"),
        ("plugins=[absent.py]", "absent.py: cannot be read"),
        ("tables.t={rows:[n],columns:[procedure]}", "tables.t: two values would share one place"),
        ("tables.t={rows:[size]}", "tables.t: unknown key 'size'"),
        ("dgps.heavy=skewd_t", "Did you mean 'skewed_t'?"),
        ("precision={se:0.01,measures:rejct}", "precision.measures: unknown measure"),
        ("figures.f={kind:size_power}", "figures.f: a size-power curve needs"),
        ("seed", "write key=value"),
    ],
)
def test_an_override_is_refused_with_its_cause(tmp_path, override, expected):
    study = write(tmp_path)
    overrides = [override] if expected else [override, "seed=1,2,3,4"]
    with pytest.raises(sp.InputError) as refusal:
        sp.run(study, overrides, out=tmp_path / "out")
    assert str(refusal.value).startswith(str(study))
    assert (expected or "limit of 100,000 cells") in str(refusal.value)
    assert not (tmp_path / "out").exists()


ALIASES = "vars:\n  a0: &a0 [1, 1]\n" + "".join(
    f"  a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 12)
)
INTERPOLATIONS = "vars:\n  a0: x\n" + "".join(
    f"  a{i}: {f'${{vars.a{i - 1}}}' * 9}\n" for i in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (STUDY + "seed: 2\n", "line 14: duplicate key 'seed'"),
        (STUDY + "vars: {0.05: 1, 0.05: 2}\n", "duplicate key '0.05'"),
        (STUDY + "vars: [1, 2\n", "invalid YAML"),
        (STUDY + "vars:\n\ta: 1\n", "not tabs"),
        (STUDY + "vars: !!python/object/apply:os.getcwd []\n", "is not allowed"),
        (STUDY + ALIASES, "limit of 200,000 values"),
        (STUDY + INTERPOLATIONS, "limit of 200,000 values"),
        (STUDY + "vars: &loop [*loop]\n", "nested deeper"),
        (STUDY + "vars: " + "[" * 3000 + "]" * 3000, "nested deeper"),
        (STUDY + "#" * 2_000_000, "larger than the limit"),
        (STUDY + "defaults: [study]\n", "includes itself"),
        (STUDY + "defaults: [absent]\n", "absent"),
        ("- a list\n", "expected keys"),
        ("", "needs at least one"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, text, expected):
    with pytest.raises(sp.InputError, match=r"study\.yaml") as refusal:
        inline(write(tmp_path, text))
    assert expected in str(refusal.value)


def test_the_command_exits_with_2_and_no_traceback(tmp_path):
    result = command("run", write(tmp_path), "dgps.heavy.errors.nu=1", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.count("\n") == 1
    assert "study.yaml: dgps.heavy.errors.nu" in result.stderr
    assert not (tmp_path / "results").exists()
