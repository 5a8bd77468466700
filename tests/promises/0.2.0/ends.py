import numpy as np

import sizepower as sp


@sp.estimator
def ends(x):
    """Three values of a sample, or of each of its entries."""
    found = {}
    for name, entry in x.items() if isinstance(x, dict) else [("x", x)]:
        values = np.reshape(entry, (len(entry), -1))
        found |= {f"{name}_{k}": values[:, place] for k, place in enumerate((0, 1, -1))}
    return found
