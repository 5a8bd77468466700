"""The role of a test that starts from least squares on named samples."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from sizepower.dgps.linear_model import CLUSTER, RESPONSE
from sizepower.errors import InputError
from sizepower.numerics.samples import Samples
from sizepower.parts import Label, as_list
from sizepower.procedures import named
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.design import Design
from sizepower.procedures.examples import TIES, Definition, Examples, normal
from sizepower.procedures.outcome import Outcome, in_order
from sizepower.procedures.regression.equation import Equation
from sizepower.procedures.regression.fit import LeastSquares
from sizepower.procedures.regression.null import RegressionNull
from sizepower.procedures.test import Test

Names = Annotated[tuple[Label, ...], BeforeValidator(as_list)]


class RegressionTest(Test):
    has_pvalue = True

    response: Label = RESPONSE
    """The dependent variable."""
    regressors: Names | None = None
    """The explanatory variables. The default is all variables except the response and the
    clusters."""
    intercept: bool = True
    """Whether to include a constant. Its coefficient is named `intercept`."""
    cluster: Label = CLUSTER
    """The variable that identifies the clusters, if there are any."""

    @property
    def version(self) -> int:
        is_resampled = isinstance(self.calibration, Bootstrap) and not self.calibration.is_plugin
        return 2 if is_resampled and not getattr(self, "hypothesis", None) else 1

    @abstractmethod
    def of_fit(self, fit: LeastSquares) -> Outcome: ...

    @property
    @abstractmethod
    def null(self) -> RegressionNull: ...

    @property
    def equation(self) -> Equation:
        return Equation(self.response, self.regressors, self.intercept, self.cluster)

    def compute(self, samples: Samples) -> Outcome:
        with np.errstate(all="ignore"):
            fits = self.equation.fits(samples)
            return in_order([(rows, self.of_fit(fit).failing(fit.error)) for rows, fit in fits])

    def explains(self, variable: str) -> bool:
        return variable == self.response

    def seen(self, design: Design) -> Design:
        named.require_names(self, design, "linear_model")
        return design

    def least_freedom(self) -> int:
        """The fewest observations that it needs beyond its coefficients."""
        return 1

    def check(self, design: Design) -> None:
        self.check_regression(design)
        super().check(design)

    def check_regression(self, design: Design) -> None:
        """Raise `InputError` if the samples do not hold this regression."""
        entries = named.require_names(self, design, "linear_model").by_name
        n = design.numbers_named(self.response, "response").shape[0]
        named.require_column(design, self.response, n, "response")
        if self.cluster in entries or self.cluster != CLUSTER:
            named.require_column(design, self.cluster, n, "cluster")
        regressors = self.equation.regressors_among(entries)
        require_columns(design, regressors, n, "regressors")
        names = self.equation.coefficient_names(design)
        if len({self.response, *regressors}) <= len(regressors) or len(set(names)) < len(names):
            raise InputError(
                "a name appears twice among the response and the coefficients", "regressors"
            )
        if not names:
            raise InputError(
                "without an intercept there must be one or more regressors", "regressors"
            )
        if n < (least := len(names) + self.least_freedom()):
            raise InputError(f"{n} observations are too few: it needs {least} or more")


def examples_of_regression(null: Definition, departure: Definition, n: int = 100) -> Examples:
    """From the keys of `linear_model` that make the null hold, and those that then break it."""
    model = {"kind": "linear_model", "regressors": {"x": "normal", "d": "bernoulli"}, **null}
    others = {
        "other units": model | {"intercept": 50, "errors": normal(scale=9)},
        "ties": model | {"errors": TIES["ties"]},
    }
    return Examples({**model, **departure}, model, others, n=n)


def require_columns(design: Design, names: Iterable[str], n: int, key: str) -> None:
    for name in names:
        if (length := design.numbers_named(name, key).shape[0]) != n:
            raise InputError(f"'{name}' has {length} rows, and the response {n}", key)
