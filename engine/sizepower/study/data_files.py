"""The price files that a study's DGPs name."""

import functools
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sizepower.cell import Cell
from sizepower.errors import InputError
from sizepower.parts import Part
lazy from sizepower.dgps.returns import FEWEST_RETURNS, OfReturns, Returns
lazy from sizepower.prices import read_returns
lazy from sizepower.study.real_data_keys import DataFile


class DataUse(NamedTuple):
    """What a DGP took from real returns, as a run folder records it."""

    dgp: str
    file: str
    options: str
    returns: int
    checksum: str
    model: str
    estimates: dict[str, float]

    def __str__(self) -> str:
        source = f"{self.returns:,} returns" + (f" of {self.file}" if self.file else "")
        if not self.model:
            return f"The DGP '{self.dgp}' resamples {source}."
        estimates = ", ".join(f"{name} = {value:.6g}" for name, value in self.estimates.items())
        return f"The DGP '{self.dgp}' fits '{self.model}' to {source}: {estimates or 'nothing'}."


def data_uses(cells: Sequence[Cell]) -> list[DataUse]:
    """The uses in the cells' DGPs and in the nulls that their tests simulate, each once."""
    owners: dict[int, tuple[str, Part]] = {
        id(c.design.dgp): (c.labels.dgp, c.design.dgp) for c in cells
    }
    for cell in cells:
        if cell.procedure is not None:  # as it is in a cell that only draws
            owners[id(cell.procedure)] = f"null of {cell.labels.procedure}", cell.procedure
    uses: dict[str, DataUse] = {}
    for label, owner in owners.values():
        for part in owner.parts():
            if isinstance(part, OfReturns) and part.identity not in uses:
                data, model = part.data, getattr(getattr(part, "model", None), "kind", "")
                source = data.file, data.options, data.shape[0], data.checksum
                uses[part.identity] = DataUse(label, *source, model, part.estimates)
    return list(uses.values())


def changed_files(before: Iterable[DataUse], now: Iterable[DataUse]) -> list[str]:
    """The files that give other returns than they did when they were read in the same way."""
    known = {(use.file, use.options): use.checksum for use in before}
    changed = (u.file for u in now if known.get((u.file, u.options), u.checksum) != u.checksum)
    return sorted(filter(None, set(changed)))


def returns_in(folder: Path, given: Mapping[str, Any]) -> Returns:
    """The returns that a DGP's key `data` names, in a study in this folder."""
    data = DataFile.model_validate(given)
    path = folder / Path(data.file).expanduser()
    try:
        content = hashlib.sha256(path.read_bytes()).digest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    return _read(path, content, data)


@functools.lru_cache(maxsize=32)
def _read(path: Path, content: bytes, data: DataFile) -> Returns:
    """Each point of a sweep builds its DGPs anew, and the file is read once."""
    x = read_returns(path, least=FEWEST_RETURNS, **data.reading).to_numpy() * data.factor
    options = {key: value for key, value in data.definition().items() if key != "file"}
    x = x[:, 0] if x.shape[1:] == (1,) else x
    return Returns.of(x, data.file, json.dumps(options, default=str))
