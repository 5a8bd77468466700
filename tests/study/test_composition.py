"""Composition is Hydra's: generated config trees give the same study as its Compose API."""

import itertools
import random
import warnings

import pytest
import yaml
from hydra import compose, initialize_config_dir
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sizepower.study.source import Source
from sizepower.study.sweep import Sweep

# Some are named like a shipped group, a column or a key of a study.
GROUPS = ["dgp", "dgp/errors", "n", "my-tests", "value"]
OPTIONS = ["a", "b", "c"]
KEYS = ["x", "y", "z", "dgp"]
PACKAGES = ["x", "x.y", "_global_", "_global_.z", "_here_", "_group_"]


def value(rng, depth=0):
    if depth < 2 and rng.random() < 0.4:
        return body(rng, depth + 1)
    return rng.choice([1, 2.5, "word", True, None, [1, 2], [{"x": 1}], "${y}", "???"])


def body(rng, depth=0):
    return {key: value(rng, depth) for key in rng.sample(KEYS, rng.randint(1, 3))}


def entry(rng, group):
    key = group + (f"@{rng.choice(PACKAGES)}" if rng.random() < 0.3 else "")
    if rng.random() < 0.15:
        return {f"optional {key}": rng.choice([*OPTIONS, "absent"])}
    return {key: rng.choice([*OPTIONS, *OPTIONS, None, ["a", "b"], "???"])}


def with_self(rng, entries):
    entries.insert(rng.randint(0, len(entries)), "_self_")
    return entries


def write_tree(rng, folder):
    def save(name, content, package=None):
        file = folder / f"{name}.yaml"
        file.parent.mkdir(parents=True, exist_ok=True)
        header = f"# @package {package}\n" if package else ""
        file.write_text(header + yaml.safe_dump(content, sort_keys=False))

    for group, option in itertools.product(GROUPS, OPTIONS):
        nested = {"dgp": "errors", "my-tests": "/value"}.get(group)
        has_list = nested and rng.random() < 0.4
        defaults = {"defaults": with_self(rng, [entry(rng, nested)])} if has_list else {}
        save(f"{group}/{option}", defaults | body(rng), rng.choice([None, None, *PACKAGES[:4]]))
    listed = rng.sample(GROUPS, rng.randint(0, 3))
    for option in OPTIONS:
        changed = [{f"override /{group}": rng.choice(OPTIONS)} for group in listed[:1]]
        save(f"experiment/{option}", {"defaults": ["_self_", *changed]} | body(rng), "_global_")
    save("base", body(rng))
    entries = [*(entry(rng, group) for group in listed), *["base"] * rng.randint(0, 1)]
    save("study", {"defaults": with_self(rng, entries)} | body(rng))
    return listed


def overrides(rng, listed):
    """Each override as typed, with what it stands for at each point of its sweep."""
    chosen = []
    for group in rng.sample([*listed, "experiment", rng.choice(GROUPS)], rng.randint(0, 2)):
        key = group if group in listed else f"+{group}{rng.choice(['', '', '@z'])}"
        one = rng.choice([*OPTIONS, "[a,c]"])
        forms = {one: [one], "choice(b,a)": ["b", "a"], "glob(*,exclude=b)": ["a", "c"]}
        typed = rng.choice(list(forms))
        is_deleted = group in listed and rng.random() < 0.2
        chosen.append(
            (f"~{group}", [f"~{group}"])
            if is_deleted
            else (f"{key}={typed}", [f"{key}={one}" for one in forms[typed]])
        )
    for first in rng.sample(KEYS[:3], rng.randint(0, 2)):
        key = rng.choice(["", "+", "++", "~"]) + rng.choice([first, f"{first}.y"])
        one = rng.choice(["7", "text", "null", "[3,4]", "{y:5}", "{z:{x:1}}", "'${z}'"])
        forms = {one: [one], "range(1,3)": ["1", "2"]}
        typed = rng.choice([one, one, "range(1,3)"])
        chosen.append(
            (key, [key])
            if key.startswith("~")
            else (f"{key}={typed}", [f"{key}={one}" for one in forms[typed]])
        )
    distinct = {typed.lstrip("+~").partition("=")[0]: (typed, each) for typed, each in chosen}
    return list(distinct.values())


def by_hydra(folder, arguments):
    with warnings.catch_warnings(), initialize_config_dir(str(folder), version_base=None):
        warnings.simplefilter("ignore")
        return OmegaConf.to_container(compose("study", list(arguments)))


def without_kinds(node):
    """A key set inside `x: word` keeps the word as its kind, which Hydra would drop."""
    if not isinstance(node, dict):
        return node
    return {key: without_kinds(entry) for key, entry in node.items() if key != "kind"}


def agrees(seed, folder):
    """Whether Hydra composes this seed's tree. If it does, we must compose the same."""
    rng = random.Random(seed)
    chosen = overrides(rng, write_tree(rng, folder))
    typed, points = [one for one, _ in chosen], itertools.product(*(each for _, each in chosen))
    try:
        expected = [by_hydra(folder, arguments) for arguments in points]
    except HydraException, OmegaConfBaseException, ValueError, AssertionError:
        return False
    sweep = Sweep(Source.of(folder / "study.yaml"), typed)
    found = [without_kinds(sweep.written_at(values)) for values in sweep.values()]
    assert found == expected, (seed, typed)
    return True


@pytest.mark.parametrize("first", [0, 30])
def test_we_compose_what_hydra_composes(first, tmp_path):
    compared = [agrees(seed, tmp_path / str(seed)) for seed in range(first, first + 30)]
    assert sum(compared) >= 8
