"""A paper to reproduce: a folder with a study for each table, and the published numbers."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from sizepower.errors import InputError, folded, unknown
from sizepower.study import shipped
from sizepower.study.published import PublishedTable, read_published
from sizepower.study.source import Source
from sizepower.study.study import Study, load_study

logger = logging.getLogger(__name__)

_NOT_REPRODUCTIONS = ("_", ".", "corrected", "empirical", "single_estimates", "two_moments")


@dataclass(frozen=True)
class Paper:
    name: str
    folder: Path
    tables: dict[str, Path]
    """The study files to run, by the names of their tables."""

    @classmethod
    def in_folder(cls, folder: Path) -> Self:
        return cls(folder.resolve().name, folder, _study_files(folder))

    def studies(self, overrides: list[str]) -> dict[str, Study]:
        """Each table's study, with its published numbers."""
        published, by_table = self._published(), {}
        for table, file in self.tables.items():
            numbers = published and published.of_table(table)
            by_table[table] = load_study(Source(f"{self.name}/{table}", file), overrides, numbers)
        if all(study.published is None for study in by_table.values()):
            raise InputError(
                f"{self.folder} has no published.csv, and no study there has the key `published`"
            )
        return by_table

    def _published(self) -> PublishedTable | None:
        if (file := _published_file(self.folder)) is None:
            return None
        published, files = read_published(file), _study_files(self.folder)
        if "table" not in published.headings and len(files) > 1:
            raise InputError(
                f"{file} needs a column `table` that names each number's study: {', '.join(files)}"
            )
        for name in dict.fromkeys(number.labels.get("table") for number in published.numbers):
            if name is not None and folded(name) not in map(folded, files):
                logger.warning("Warning: %s: %s", file, unknown("table", name, files))
        return published


def papers(what: str | None) -> list[Paper]:
    """The papers that `PAPER`, `PAPER/TABLE` or nothing stands for, or the user's folder."""
    known = {f.name: f for f in sorted(shipped.EXPERIMENTS.iterdir()) if _published_file(f)}
    if not what:
        return [Paper.in_folder(folder) for folder in known.values()]
    path = Path(what).expanduser()
    for place, table in (path, None), (path.parent, path.name):
        is_own = _published_file(place) or (str(place) not in known and _study_files(place))
        folder = place if is_own else known.get(str(place))
        if folder is None or (
            table and place == Path() and _stem(table) not in _study_files(place)
        ):
            continue
        paper = Paper.in_folder(folder)
        if not paper.tables:
            raise InputError(
                f"{folder} holds no study file. It needs one for each table to reproduce"
            )
        if table is None:
            return [paper]
        if _stem(table) not in paper.tables:
            raise InputError(unknown("table", what, [f"{place}/{name}" for name in paper.tables]))
        return [replace(paper, tables={_stem(table): paper.tables[_stem(table)]})]
    names = [f"{name}/{table}" for name, folder in known.items() for table in _study_files(folder)]
    problem = unknown("paper or table", what, names if len(path.parts) > 1 else known)
    raise InputError(f"there is no such folder of studies, and it is an {problem}")


def _stem(name: str) -> str:
    return Path(name).stem if name.endswith(shipped.ENDINGS) else name


def _study_files(folder: Path) -> dict[str, Path]:
    """The studies that reproduce a paper's tables and figures, tables first."""
    files = [file for ending in shipped.ENDINGS for file in folder.glob(f"*{ending}")]
    files.sort(key=lambda file: (not file.name.startswith("table"), file.name))
    return {file.stem: file for file in files if not file.name.startswith(_NOT_REPRODUCTIONS)}


def _published_file(folder: Path) -> Path | None:
    files = {file.name.lower(): file for file in folder.glob("*")}
    names = (f"published.{ending}" for ending in ("csv", "tsv", "txt", "xlsx"))
    return next((files[name] for name in names if name in files), None)
