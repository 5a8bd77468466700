"""Least squares from tables of cross products, for kernels that make very many small fits."""

from sizepower.numerics.arrays import Array
from sizepower.numerics.compiler import inline

_COLLINEAR = 1e-12  # the share of a sum of squares that the earlier regressors may leave


@inline
def eliminate(products: Array, count: int, squares: Array) -> int:
    """Regress the other variables on the first `count`, and return the rank of those.

    `products` holds its lower triangle. That of the other variables becomes the cross products of
    their residuals. `squares` is room for `count` numbers.
    """
    rank = 0
    for k in range(count):
        squares[k] = products[k, k]
    for k in range(count):
        if not products[k, k] > _COLLINEAR * squares[k]:
            continue
        rank, inverse = rank + 1, 1 / products[k, k]
        for i in range(k + 1, len(products)):
            slope = products[i, k] * inverse
            for j in range(k + 1, i + 1):
                products[i, j] -= slope * products[j, k]
    return rank
