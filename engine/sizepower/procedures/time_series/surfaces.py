"""The limiting distributions of unit-root statistics, as polynomials for their normal scores."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from sizepower.numerics.arrays import Array


class Surface(NamedTuple):
    """Two polynomials that meet at `knot`, and turn back outside `least` and `greatest`."""

    below: tuple[float, ...]
    above: tuple[float, ...]
    knot: float
    least: float
    greatest: float

    def pvalue(self, statistic: Array) -> Array:
        t = np.clip(statistic, self.least, self.greatest)
        score = np.where(t <= self.knot, polyval(t, self.below), polyval(t, self.above))
        return np.asarray(special.ndtr(score))


MACKINNON = {
    "none": (
        Surface(
            (0.6344, 1.2378, 0.032496), (0.4797, 0.93557, -0.06999, 0.033066), -1.04, -19.04, 100
        ),
        Surface(
            (1.9129, 1.3857, 0.035322), (1.5578, 0.8558, -0.2083, -0.033549), -1.53, -19.62, 1.51
        ),
        Surface(
            (2.7648, 1.4502, 0.034186), (2.2268, 0.68093, -0.32362, -0.054448), -2.68, -21.21, 0.86
        ),
        Surface(
            (3.4336, 1.4835, 0.0319), (2.7654, 0.64502, -0.30811, -0.044946), -3.09, -23.25, 0.88
        ),
        Surface(
            (4.0999, 1.5533, 0.0359), (3.2684, 0.68051, -0.26778, -0.034972), -3.07, -21.63, 1.05
        ),
        Surface(
            (4.5388, 1.5344, 0.029807), (3.7268, 0.7167, -0.23648, -0.028288), -3.77, -25.74, 1.24
        ),
    ),
    "constant": (
        Surface(
            (2.1659, 1.4412, 0.038269), (1.7339, 0.93202, -0.12745, -0.010368), -1.61, -18.83, 2.74
        ),
        Surface(
            (2.92, 1.5012, 0.039796), (2.1945, 0.64695, -0.29198, -0.042377), -2.62, -18.86, 0.92
        ),
        Surface(
            (3.4699, 1.4856, 0.03164), (2.5893, 0.45168, -0.36529, -0.050074), -3.13, -23.48, 0.55
        ),
        Surface(
            (3.9673, 1.4777, 0.026315), (3.0387, 0.45452, -0.33666, -0.041921), -3.47, -28.07, 0.61
        ),
        Surface(
            (4.5509, 1.5338, 0.029545), (3.5049, 0.52098, -0.29158, -0.033468), -3.78, -25.96, 0.79
        ),
        Surface(
            (5.1399, 1.6036, 0.034445), (3.9489, 0.58933, -0.25359, -0.02721), -3.93, -23.27, 1
        ),
    ),
    "linear": (
        Surface(
            (3.2512, 1.6047, 0.049588), (2.5261, 0.61654, -0.37956, -0.060285), -2.89, -16.18, 0.7
        ),
        Surface(
            (3.6646, 1.5419, 0.036448), (2.85, 0.5272, -0.36622, -0.051695), -3.19, -21.15, 0.63
        ),
        Surface(
            (4.0983, 1.5173, 0.029898), (3.221, 0.5255, -0.32685, -0.041501), -3.5, -25.37, 0.71
        ),
        Surface(
            (4.5844, 1.5338, 0.028796), (3.652, 0.59758, -0.27483, -0.032081), -3.65, -26.63, 0.93
        ),
        Surface(
            (5.0722, 1.5634, 0.029472), (4.0712, 0.66428, -0.23464, -0.02546), -3.8, -26.53, 1.19
        ),
        Surface(
            (5.53, 1.5914, 0.030392), (4.4735, 0.71757, -0.20681, -0.021196), -4.36, -26.18, 1.42
        ),
    ),
}
"""MacKinnon's (1994) Tables 3 and 4: by the trend, for one to six integrated series."""

DETRENDED_BY_GLS = Surface(
    (2.281254794, 1.50756695, 0.04654784368),
    (2.595735355, 1.684621774, 0.04656658257, -0.00830738613),
    -2.66464,
    -16.19373563,
    10.29976583,
)
"""DF-GLS with a linear trend. Kevin Sheppard fitted these coefficients for the package arch."""
