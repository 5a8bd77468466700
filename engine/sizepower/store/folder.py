"""The run folder, and who may write to it."""

import functools
import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
from filelock import FileLock, Timeout

from sizepower.errors import InputError
from sizepower.store import summary_file
from sizepower.store.csv_files import as_csv, read_csv
from sizepower.store.files import SCRATCH, write_whole
from sizepower.store.manifest import FORMAT, Manifest
from sizepower.store.outcomes import OutcomeStore
from sizepower.store.rows import SCHEMA
from sizepower.store.summary_file import RunWarning
from sizepower.study.layouts import COMPARISON_COLUMNS

logger = logging.getLogger(__name__)

SOLUTION = "solution.csv"
_LOCK = "run.lock"
_OF_THE_SYSTEM = {".DS_Store", "Thumbs.db", "desktop.ini", "lost+found"}
_HARMLESS = {_LOCK, SCRATCH, ".gitkeep", ".gitignore", *_OF_THE_SYSTEM}


class RunFolder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser()
        self._manifest, self._summary = self.path / "manifest.json", self.path / "summary.parquet"
        self._comparison = self.path / "comparison.csv"
        self._known: tuple[tuple[int, ...], Manifest | None] = (), None
        """The manifest as it was last read or written. A large one takes seconds to read."""

    def runs(self) -> list[RunFolder]:
        """This run, or the runs inside a folder such as `reproduce` leaves."""
        if self._manifest.exists():
            return [self]
        inside = [*self.path.glob("*/manifest.json")] or [*self.path.glob("*/*/manifest.json")]
        ordered = sorted(inside, key=lambda f: (f.parents[1], "table" not in f.parent.name, f))
        return [RunFolder(file.parent) for file in ordered] or [self]

    def replications(self) -> OutcomeStore:
        return self._store("replications")

    def references(self) -> OutcomeStore:
        return self._store("references")

    def _store(self, name: str) -> OutcomeStore:
        """No summary outlives a row that it rests on."""
        discard_summary = functools.partial(self._summary.unlink, missing_ok=True)
        return OutcomeStore(self.path / name, self.path / "superseded", discard_summary)

    @property
    def has_not_begun(self) -> bool:
        """Whether a run claimed the folder, and ended before it wrote anything."""
        return (self.path / _LOCK).exists() and {f.name for f in self.path.iterdir()} <= _HARMLESS

    def manifest(self) -> Manifest:
        try:
            stamp, (known_stamp, known) = _stamp(self._manifest), self._known
            if known and stamp == known_stamp:
                return known
            fields = json.loads(self._manifest.read_text(encoding="utf-8"))
            if fields["format"] > FORMAT:
                raise InputError(
                    f"{self.path} has format {fields['format']}, which is newer than the format "
                    f"{FORMAT} that this version reads. Upgrade sizepower."
                )
            self._known = stamp, (manifest := Manifest.from_json(fields))
            return manifest
        except InputError:
            raise
        except OSError, ValueError, KeyError, TypeError:
            inner = sorted(str(file.parent) for file in self.path.glob("*/manifest.json"))
            hint = f" These folders inside it are: {', '.join(inner)}." if inner else ""
            problem = "is not a run folder: it has no readable manifest.json written by sizepower"
            raise InputError(f"{self.path} {problem}.{hint}") from None

    def summary(self) -> pd.DataFrame:
        if shard := self.manifest().shard:
            raise InputError(
                f"{self.path} holds only the shard {shard} of a study. Combine all shards with "
                "`sizepower merge FOLDER... --out FOLDER`."
            )
        if not self._summary.exists():
            raise InputError(
                f"the run in {self.path} is unfinished. Run its study again to finish it."
            )
        try:
            return summary_file.read(self._summary)
        except OSError, ValueError:
            problem = "is damaged. Run the study again to rebuild it"
            raise InputError(f"{self._summary} {problem}.") from None

    def warnings(self) -> list[RunWarning]:
        """The warnings about the numbers of a summary that could be read."""
        return summary_file.read_warnings(self._summary)

    def has_summary_of(self, basis: str) -> bool:
        """Whether the run's summary is intact, and was computed from exactly this basis."""
        with suppress(InputError, OSError, ValueError):
            return bool(
                basis and summary_file.read_basis(self._summary) == basis and len(self.summary())
            )
        return False

    def comparison(self) -> pd.DataFrame | None:
        """The published numbers beside those of this run, or of the runs inside this folder."""
        is_stray = self._manifest.exists() and self.manifest().published is None
        if is_stray or not self._comparison.exists():
            return None
        rows = read_csv(self._comparison, ["n", "published", "value", "se", "z", "resolution"])
        for key in rows.columns.difference(COMPARISON_COLUMNS):
            with suppress(ValueError):  # a swept key's values may be text
                rows[key] = pd.to_numeric(rows[key])
        return rows.astype({"n": "Int64" if rows["n"].isna().any() else int})

    def write_comparison(self, comparison: pd.DataFrame) -> None:
        write_whole(self._comparison, as_csv(comparison).encode())

    def check_writable(self) -> Manifest | None:
        """Refuse a folder that a run must not write to. Returns the manifest of an earlier run."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file. Choose a folder with --out.")
        # The files name themselves, so a run that has lost its manifest only needs a new one.
        lost = not self._manifest.exists() or not self._manifest.read_bytes().rstrip().endswith(
            b"}"
        )
        if lost and (self.path / _LOCK).exists() and (self.path / "replications").is_dir():
            return None
        if self._manifest.exists():
            return self.manifest()
        names = {file.name for file in self.path.iterdir()} if self.path.exists() else set()
        if foreign := sorted(names - _HARMLESS):
            raise InputError(
                f"{self.path} is not a run folder, and holds other files, such as {foreign[0]}. "
                "Choose a new or empty folder with --out."
            )
        return None

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the folder for one run. A refusal that comes before any outcome leaves no folder."""
        self.check_writable()
        created = [folder for folder in (self.path, *self.path.parents) if not folder.exists()]
        lock = FileLock(self.path / _LOCK, timeout=0)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            problem = "is busy: another run is writing to it. Wait, or choose another --out"
            raise InputError(f"{self.path} {problem}.") from None
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        is_abandoned = False
        try:
            yield
        except InputError:
            if is_abandoned := bool(created) and not any(self.path.glob("*/*.parquet")):
                # Windows cannot delete the open lock, so the empty folder goes after the release.
                shutil.rmtree(self.path, ignore_errors=True)
            raise
        finally:
            lock.release()
            if is_abandoned:
                for folder in created:
                    with suppress(OSError):  # it is gone, or another run uses it
                        folder.rmdir()
            else:
                # The lock file marks the folder as ours, and on Windows filelock deletes it.
                with suppress(OSError):
                    (self.path / _LOCK).open("ab").close()

    def begin(self, manifest: Manifest) -> None:
        """Record the study that the folder now belongs to."""
        earlier = self.check_writable()
        for name in "numpy", "scipy":
            if earlier and (was := earlier.software.get(name)) != manifest.software[name]:
                logger.warning(
                    "The stored results were computed with %s %s, but %s is installed now. They "
                    "are still valid, but a new run may draw different samples.",
                    *(name, was, manifest.software[name]),
                )
        if earlier is None or _design(earlier) != _design(manifest):
            self._summary.unlink(missing_ok=True)
        stale = [
            *(["comparison.csv", "comparison.md"] if earlier and earlier.published else []),
            *([SOLUTION] if earlier and earlier.goal else []),
        ]
        for name in stale:
            (self.path / name).unlink(missing_ok=True)
        self._warn_of_partitions()
        self.write_manifest(manifest)

    def _warn_of_partitions(self) -> None:
        for name in self.path.absolute().parts:
            if "=" in name and (key := name.partition("=")[0]).lower() in SCHEMA.names:
                logger.warning(
                    f"Warning: DuckDB can take the folder name '{name}' for a partition, and "
                    f"overwrite the column `{key}`. Read it with hive_partitioning=false."
                )

    def write_manifest(self, manifest: Manifest) -> None:
        if not self._manifest.exists() or (_stamp(self._manifest), manifest) != self._known:
            write_whole(self._manifest, manifest.to_json().encode())
            self._known = _stamp(self._manifest), manifest

    def finish(
        self, manifest: Manifest, summary: pd.DataFrame, warnings: list[RunWarning], basis: str = ""
    ) -> None:
        self.write_manifest(manifest)
        write_whole(self._summary, summary_file.encode(summary, warnings, basis))


def _design(manifest: Manifest) -> tuple[object, ...]:
    return manifest.format, manifest.cells, manifest.points


def _stamp(file: Path) -> tuple[int, ...]:
    status = file.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns
