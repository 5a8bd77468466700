"""The tanh-sinh rule of Takahasi and Mori (1974), which allows a singularity at either end."""

import numpy as np

_STEP = 0.2
# The first node is near 1e-17, which leaves out 1e-8 of the integral of u^(-1/2).
_T = _STEP * np.arange(-16, 15)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_T)))

UNIT_RULE = tuple(zip(_NODES, _STEP * np.pi * np.cosh(_T) * _NODES * (1 - _NODES), strict=True))
"""Pairs of a node and its weight, for an integral from 0 to 1."""
