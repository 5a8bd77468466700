"""The tests of one file go to one process, so that two do not compile the same kernels at once."""

import pytest

# These wait for other processes, and are too long to be one process's last job.
SPREAD = ("tests/runner/", "tests/test_")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items if config.pluginmanager.hasplugin("xdist") else ():
        if item.get_closest_marker("documents"):
            # These are long, and only the tests of one paper share their work.
            parameters = item.callspec.params if hasattr(item, "callspec") else {}
            if "run" in parameters:
                item.add_marker(pytest.mark.xdist_group(parameters["run"]))
        elif not item.nodeid.startswith(SPREAD):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
