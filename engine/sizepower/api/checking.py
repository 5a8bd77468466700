"""Validate a study without running it."""

from collections.abc import Sequence

import pandas as pd

from sizepower.analysis.summary import foreseen_warnings
from sizepower.api.arguments import cluster_of
from sizepower.runner.execution import warn
from sizepower.runner.pilot import cost_forecast
from sizepower.runner.trials import tried
from sizepower.runner.workers import Workers
from sizepower.study.clusters import Inline
from sizepower.study.source import StudyLike
from sizepower.study.study import load_study


def check(study: StudyLike, overrides: str | Sequence[str] = ()) -> pd.DataFrame:
    """Validate a study, and forecast its CPU `seconds` and `bytes` from a short pilot."""
    loaded = load_study(study, overrides)
    cluster_of(loaded.settings, None)
    loaded = Workers(Inline()).complete(tried(loaded))
    warn(foreseen_warnings(loaded))
    return cost_forecast(loaded.cells)
