"""Validate a study without running it."""

from collections.abc import Sequence

import pandas as pd

from sizepower.analysis.summary import foreseen_warnings
from sizepower.runner.execution import warn
from sizepower.runner.pilot import cost_forecast
from sizepower.runner.trials import tried
from sizepower.runner.workers import Workers
from sizepower.study.clusters import Inline
from sizepower.study.source import StudyLike
from sizepower.study.study import load_study


def check(study: StudyLike, overrides: str | Sequence[str] = ()) -> pd.DataFrame:
    """Validate a study, and forecast its CPU `seconds` and `bytes` from a short pilot."""
    loaded = tried(load_study(study, overrides), Workers(Inline()))
    warn(foreseen_warnings(loaded))
    return cost_forecast(loaded.cells)
