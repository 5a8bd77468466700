"""A scheduler, workers and a driver on hosts of their own, with TLS and no shared study folder."""

import itertools
import os
import re
import subprocess
import time
from contextlib import contextmanager

import pytest
from dask_clusters import SICKLY, OwnCluster, leftovers, without_sizepower
from distributed import Client, Security
from runs import (
    COMMAND,
    PLUGIN_STUDY,
    assert_same_rows,
    inline,
    started,
    stored_rows,
    wait_for,
    write,
)

from sizepower.runner import tls

pytestmark = pytest.mark.hosts

# Workers are slow until a file in their own folder says that the test has seen enough.
PLUGINS = SICKLY.replace(
    "float(os.environ.get('PAUSE', 0))",
    "float(os.environ.get('PAUSE', 0)) * (not os.path.exists('../hurry'))",
)
SLOW_HOST = os.environ | {"PAUSE": "0.05"}
# Without this, a bug of CPython's lets a broken connection close the scheduler's others.
SOUND_TLS = f"""
import runpy, ssl
ssl.SSLContext.sslsocket_class = runpy.run_path({tls.__file__!r})["_Socket"]
"""
NETWORKS = itertools.count(1)


def ip(*words):
    subprocess.run(["ip", *words], check=True)


class Hosts(OwnCluster):
    """Each process is on its own host, joined to the others by a bridge."""

    def __init__(self, folder):
        super().__init__(folder, tls=True)
        process, number = os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:], next(NETWORKS)
        self.bridge, self.network = f"b{process}n{number}", f"10.{process}.{number}"
        self.addresses = {}
        ip("link", "add", self.bridge, "up", "type", "bridge")
        ip("address", "add", f"{self.network}.254/24", "dev", self.bridge)
        (home := folder / "driver").mkdir()
        self.study = write(home, PLUGIN_STUDY.replace("300", "6000"), PLUGINS)

    def cable(self, name):
        return f"{self.bridge}h{self.addresses[name].rpartition('.')[2]}"

    def host(self, name):
        if name not in self.addresses:
            self.addresses[name] = f"{self.network}.{len(self.addresses) + 1}"
            cable = self.cable(name)
            ip("netns", "add", cable)
            ip("link", "add", cable, "type", "veth", "peer", "eth0", "netns", cable)
            ip("link", "set", cable, "master", self.bridge, "up")
            ip("-n", cable, "address", "add", f"{self.addresses[name]}/24", "dev", "eth0")
            for device in "lo", "eth0":
                ip("-n", cable, "link", "set", device, "up")
        hide = ["sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', self.study.parent]
        under = ["ip", "netns", "exec", self.cable(name), *hide * (name != "driver")]
        return self.addresses[name], under

    @contextmanager
    def cut_off(self, name):
        ip("link", "set", self.cable(name), "nomaster")
        yield
        ip("link", "set", self.cable(name), "master", self.bridge)

    def driver(self, *overrides, out="out"):
        words = *COMMAND, "run", self.study, *self.overrides, *overrides, "--out", out
        return self.enter_context(started(*self.host("driver")[1], *words, cwd=self.study.parent))

    def working_driver(self, *overrides):
        driver = self.driver(*overrides)
        wait_for(lambda: stored_rows(self.study.parent / "out"))
        return driver

    def assert_finishes(self, driver):
        (self.folder / "hurry").touch()
        assert driver.wait(150) == 0, driver.log.read_text()
        assert "Traceback" not in driver.log.read_text()
        assert_same_rows(self.study.parent / "out", inline(self.study, out="local"))
        self.assert_tidy()

    def assert_tidy(self):
        cert, key = (str(self.folder / name) for name in ("cert.pem", "key.pem"))
        security = Security(tls_ca_file=cert, tls_client_cert=cert, tls_client_key=key)
        with Client(self.address, security=security, set_as_default=False) as client:
            wait_for(lambda: not leftovers(client))


@pytest.fixture
def hosts(tmp_path):
    with Hosts(tmp_path) as hosts:
        hosts.main = hosts.scheduler("--preload", SOUND_TLS, env=without_sizepower(tmp_path))
        yield hosts


def says(driver, pattern, seconds=60):
    return wait_for(lambda: re.search(pattern, driver.log.read_text()), seconds)


def test_a_driver_outlasts_a_partition(hosts):
    """It is long enough for both ends to drop their connections."""
    hosts.worker("a", env=SLOW_HOST)
    driver = hosts.working_driver()
    with hosts.cut_off("driver"):
        says(driver, "Waiting for the scheduler")
        hosts.assert_tidy()
        time.sleep(10)
    hosts.assert_finishes(driver)


def test_a_worker_that_is_cut_off_is_named_and_its_work_is_moved(hosts):
    hosts.worker("near", env=SLOW_HOST), hosts.worker("far", env=SLOW_HOST)
    driver = hosts.working_driver()
    with hosts.cut_off("far"):
        says(driver, "worker far .* (is lost|has not answered)")
        hosts.assert_finishes(driver)


def test_a_frozen_scheduler_is_named_and_waited_for(hosts):
    hosts.worker("a", env=SLOW_HOST)
    driver = hosts.working_driver()
    hosts.main.suspend()
    says(driver, f"Waiting for the scheduler at {hosts.address}.*does not answer")
    hosts.main.resume()
    hosts.assert_finishes(driver)
    assert "broke" not in driver.log.read_text()


def test_a_scheduler_that_stays_frozen_ends_the_run(hosts):
    hosts.worker("a", env=SLOW_HOST)
    driver = hosts.working_driver("cluster.patience=10")
    hosts.main.suspend()
    assert driver.wait(60) == 1
    assert re.search("lost the scheduler .* does not answer", driver.log.read_text())
    hosts.main.resume()
    hosts.assert_finishes(hosts.driver())


def test_a_worker_that_is_frozen_from_the_start_is_named_and_done_without(hosts):
    hosts.worker("frozen").suspend()
    hosts.worker("a", env=SLOW_HOST)
    says(driver := hosts.driver(), "worker frozen .* has not answered")
    hosts.assert_finishes(driver)


def test_sick_workers_are_named_and_left_out(hosts):
    hosts.worker("sound", env=SLOW_HOST)
    for name in "sick1", "sick2", "sick3":
        hosts.worker(name, env=os.environ | {"DISK_FULL": "1"})
    driver = hosts.driver()
    for name in "sick1", "sick2", "sick3":
        says(driver, f"worker {name} .* is left out, because .*No space left", 150)
    hosts.assert_finishes(driver)


def test_a_killed_driver_leaves_nothing_on_the_cluster(hosts):
    worker = hosts.worker("a", env=os.environ | {"PAUSE": "600"})
    says(driver := hosts.driver(), "has spent", 120)
    driver.kill()
    wait_for(lambda: not [p for child in worker.children() for p in child.children()], 20)
    hosts.assert_tidy()
    (hosts.folder / "hurry").touch()
    hosts.assert_finishes(hosts.driver())
