"""A study as a dict, inside a program that may use Hydra or OmegaConf itself."""

from concurrent.futures import ThreadPoolExecutor

import hydra
import numpy as np
import pytest
from hydra.core.global_hydra import GlobalHydra
from hydra.core.singleton import Singleton
from omegaconf import OmegaConf
from omegaconf.basecontainer import BaseContainer
from runs import assert_same_rows, inline, write

import sizepower as sp
from sizepower.study.study import load_study

STUDY = {
    "replications": 20,
    "n": np.array([10, 20]),
    "dgps": {"<b>": {"kind": "normal", "location": np.float64(0.5)}},
    "procedures": {"t": "t_test"},
    "cluster": "inline",
}
COMPOSED = {
    "defaults": [{"dgp@dgps.skewed": "skewed_t"}],
    "n": 10,
    "dgps": {"shifted": {"kind": "normal", "location": "${sum:${seed},1}"}},
    "procedures": {"t": "t_test"},
}


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_dict_gives_the_rows_of_its_file(tmp_path):
    text = "replications: 20\nn: [10, 20]\ndgps: {<b>: {kind: normal, location: 0.5}}\n"
    from_file = inline(write(tmp_path, text + "procedures: {t: t_test}"))
    assert_same_rows(from_file, sp.run(STUDY, progress=False))


def test_dicts_share_a_folder_only_if_they_share_their_rows():
    first = sp.run(STUDY, progress=False)
    longer = sp.run(STUDY | {"replications": 30}, progress=False)
    assert (longer.path, longer.reused) == (first.path, first.computed)
    assert sp.run(STUDY | {"seed": 2}, progress=False).path != first.path


def test_a_run_shows_its_tables_as_html_with_labels_as_text():
    page = sp.run(STUDY, progress=False)._repr_html_()
    assert "<table" in page
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


def test_a_bad_dict_is_refused_with_its_place():
    with pytest.raises(sp.InputError, match=r"dgps\.d.*not a object"):
        sp.run(STUDY | {"dgps": {"d": object()}})


def test_loading_leaves_the_hosts_hydra_and_resolvers_alone(tmp_path, monkeypatch):
    (tmp_path / "host.yaml").write_text("total: ${sum:1,2}")
    monkeypatch.setattr(BaseContainer, "_resolvers", {})
    OmegaConf.register_new_resolver("sum", lambda *_: "the host's")

    def location(seed):
        (cell,) = (
            c for c in load_study(COMPOSED | {"seed": seed}).cells if c.labels.dgp == "shifted"
        )
        return cell.design.dgp.errors.location

    with hydra.initialize_config_dir(str(tmp_path), version_base=None):
        before = GlobalHydra.instance().hydra, {*BaseContainer._resolvers}, {*Singleton._instances}
        with ThreadPoolExecutor(8) as threads:
            assert list(threads.map(location, range(24))) == list(range(1, 25))
        after = GlobalHydra.instance().hydra, {*BaseContainer._resolvers}, {*Singleton._instances}
        assert after == before
        assert hydra.compose("host").total == "the host's"
