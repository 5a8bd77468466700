"""Save one sample for a user to look at."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sizepower.errors import InputError
from sizepower.numerics.batches import entries_of


def save_sample(sample: Any, file: Path) -> None:
    """Write CSV, or NumPy's format if the name ends in .npz. Either keeps every digit."""
    if sample is None:
        raise InputError("the DGP failed on this replication, so there is no sample to save")
    is_array = isinstance(sample, np.ndarray)
    if file.suffix == ".npz":
        entries: dict[str, Any] = {"sample": sample} if is_array else entries_of(sample)
        np.savez(file, **entries)
    elif is_array:
        np.savetxt(file, sample, fmt="%.17g", delimiter=",")
    else:
        _as_table(sample).to_csv(file, index=False)


def _as_table(sample: Any) -> pd.DataFrame:
    """A matrix x becomes the columns x.0, x.1 and so on. Shorter columns end in blanks."""
    if isinstance(sample, pd.DataFrame):
        return sample
    columns = {}
    for name, values in entries_of(sample).items():
        for index in np.ndindex(values.shape[1:]):
            column = np.atleast_1d(values)[:, *index].tolist()
            columns[".".join([name, *map(str, index)])] = pd.Series(column, dtype=object)
    return pd.DataFrame(columns)
