"""An ARMA mean, a constant, GARCH or GJR variance, and errors from any family."""

from sizepower.models.garch.kinds import Arma, Garch, Gjr

__all__ = ["Arma", "Garch", "Gjr"]
