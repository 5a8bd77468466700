"""Monte Carlo studies of the size and power of tests."""

import importlib
from typing import TYPE_CHECKING, Any

from sizepower.version import __version__ as __version__

if TYPE_CHECKING:
    from sizepower.api.catalogue import catalogue as catalogue
    from sizepower.api.checking import check as check
    from sizepower.api.plotting import figures as figures
    from sizepower.api.replaying import replay as replay
    from sizepower.api.reporting import report as report
    from sizepower.api.reproduction import reproduce as reproduce
    from sizepower.api.runs import Run as Run
    from sizepower.api.runs import merge as merge
    from sizepower.api.runs import run as run
    from sizepower.api.runs import status as status
    from sizepower.api.solving import solve as solve
    from sizepower.api.starting import new as new
    from sizepower.api.tabulation import table as table
    from sizepower.errors import InputError as InputError
    from sizepower.errors import RunError as RunError
    from sizepower.plugins.built_ins import Candidate as Candidate
    from sizepower.plugins.built_ins import Dgp as Dgp
    from sizepower.plugins.dgps import dgp as dgp
    from sizepower.plugins.estimators import estimator as estimator
    from sizepower.plugins.families import family as family
    from sizepower.plugins.measures import measure as measure
    from sizepower.plugins.resamplers import resampler as resampler
    from sizepower.plugins.results import TestResult as TestResult
    from sizepower.plugins.risk_forecasts import risk_forecast as risk_forecast
    from sizepower.plugins.risk_tests import risk_test as risk_test
    from sizepower.plugins.selectors import selector as selector
    from sizepower.plugins.tests import procedure as procedure
    from sizepower.prices import read_prices as read_prices
    from sizepower.prices import read_returns as read_returns
    from sizepower.real_data.reports import apply as apply
    from sizepower.real_data.reports import backtest as backtest

# Each name is imported at its first use, so that `sizepower --help` and the workers start fast.
_HOMES = {
    "Candidate": "plugins.built_ins",
    "Dgp": "plugins.built_ins",
    "InputError": "errors",
    "Run": "api.runs",
    "RunError": "errors",
    "TestResult": "plugins.results",
    "apply": "real_data.reports",
    "backtest": "real_data.reports",
    "catalogue": "api.catalogue",
    "check": "api.checking",
    "dgp": "plugins.dgps",
    "estimator": "plugins.estimators",
    "family": "plugins.families",
    "figures": "api.plotting",
    "report": "api.reporting",
    "measure": "plugins.measures",
    "merge": "api.runs",
    "new": "api.starting",
    "procedure": "plugins.tests",
    "read_prices": "prices",
    "read_returns": "prices",
    "replay": "api.replaying",
    "reproduce": "api.reproduction",
    "resampler": "plugins.resamplers",
    "risk_forecast": "plugins.risk_forecasts",
    "risk_test": "plugins.risk_tests",
    "run": "api.runs",
    "selector": "plugins.selectors",
    "solve": "api.solving",
    "status": "api.runs",
    "table": "api.tabulation",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sizepower' has no attribute '{name}'")
    return getattr(importlib.import_module(f"sizepower.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
