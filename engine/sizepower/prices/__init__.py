"""Files of prices or returns, read as people save them. What is in doubt is refused."""

from sizepower.prices.options import PriceOptions
from sizepower.prices.series import read_prices, read_returns

__all__ = ["PriceOptions", "read_prices", "read_returns"]
