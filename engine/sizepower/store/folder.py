"""The run folder, and who may write to it."""

import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from sizepower.errors import InputError
from sizepower.store import checksums, summary_file
from sizepower.store.claim import LEASE, LOCK, Claim
from sizepower.store.csv_files import as_csv, read_csv
from sizepower.store.files import SCRATCH, write_whole
from sizepower.store.manifest import FORMAT, Manifest
from sizepower.store.outcomes import OutcomeStore
from sizepower.store.rows import SCHEMA
from sizepower.store.summary_file import RunWarning
from sizepower.study.data_files import changed_files
from sizepower.study.layouts import COMPARISON_COLUMNS

logger = logging.getLogger(__name__)

SOLUTION = "solution.csv"
_OF_THE_SYSTEM = {".DS_Store", "Thumbs.db", "desktop.ini", "lost+found"}
_HARMLESS = {LOCK, LEASE, SCRATCH, ".gitkeep", ".gitignore", *_OF_THE_SYSTEM}


class _NewerFormatError(InputError):
    """The folder is from a later release."""


class RunFolder:
    def __init__(self, path: str | Path, *, may_import: bool = False) -> None:
        self.path = Path(path).expanduser()
        self.may_import = may_import
        """Whether the user lets a reader of the folder import its plug-ins."""
        self.samples_file = self.path / "samples.parquet"
        self._manifest, self._summary = self.path / "manifest.json", self.path / "summary.parquet"
        self._comparison = self.path / "comparison.csv"
        self._known: tuple[tuple[int, ...], Manifest | None] = (), None
        """The manifest as it was last read or written. A large one takes seconds to read."""
        self._claim: Claim | None = None

    def runs(self) -> list[RunFolder]:
        """This run, or the runs inside a folder such as `reproduce` leaves."""
        if self._manifest.exists():
            return [self]
        inside = [*self.path.glob("*/manifest.json")] or [*self.path.glob("*/*/manifest.json")]
        ordered = sorted(inside, key=lambda f: (f.parents[1], "table" not in f.parent.name, f))
        return [RunFolder(file.parent, may_import=self.may_import) for file in ordered] or [self]

    def replications(self) -> OutcomeStore:
        return self._store("replications")

    def references(self) -> OutcomeStore:
        return self._store("references")

    def _store(self, name: str) -> OutcomeStore:
        return OutcomeStore(self.path / name, self._verify_claim, self._discard_summary)

    def _discard_summary(self) -> None:
        """Nothing that is made from the rows outlives one of them."""
        self._summary.unlink(missing_ok=True)
        self.samples_file.unlink(missing_ok=True)

    def _verify_claim(self) -> None:
        if self._claim:
            self._claim.verify()

    @property
    def has_not_begun(self) -> bool:
        """Whether a run claimed the folder, and ended before it wrote anything."""
        return (self.path / LOCK).exists() and {f.name for f in self.path.iterdir()} <= _HARMLESS

    def manifest(self) -> Manifest:
        try:
            stamp, (known_stamp, known) = _stamp(self._manifest), self._known
            if known and stamp == known_stamp:
                return known
            text = self._manifest.read_text(encoding="utf-8")
            if (fields := json.loads(text))["format"] > FORMAT:
                raise _NewerFormatError(
                    f"{self.path} has format {fields['format']}, which is newer than the format "
                    f"{FORMAT} that this version reads. Upgrade sizepower."
                )
            manifest = Manifest.from_json(fields)
            if not checksums.is_intact(text.encode()):
                manifest.validate()
                logger.warning(
                    f"Warning: {self._manifest} has been edited or damaged since it was written. "
                    "Running the study again rebuilds it."
                )
                manifest = replace(manifest, is_edited=True)
            self._known = stamp, manifest
            return manifest
        except _NewerFormatError:
            raise
        except OSError, ValueError, LookupError, TypeError, AttributeError:
            raise InputError(self._why_no_manifest()) from None

    def _why_no_manifest(self) -> str:
        if self._has_rows:
            return (
                f"{self._manifest} is missing or damaged. To rebuild it, run the study again with "
                f"--out {self.path}. The stored results are reused."
            )
        inner = sorted(str(file.parent) for file in self.path.glob("*/manifest.json"))
        hint = f" These folders inside it are: {', '.join(inner)}." if inner else ""
        problem = "is not a run folder: it has no readable manifest.json written by sizepower"
        return f"{self.path} {problem}.{hint}"

    @property
    def _has_rows(self) -> bool:
        """Whether a run of ours has stored outcomes here."""
        rows = self.path / "replications"
        return (rows.is_dir() and (self.path / LOCK).exists()) or any(rows.glob("rows-*.parquet"))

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
        except Exception:  # a file of an earlier release has no checksum, and can fail anyhow
            problem = "is damaged. Run the study again to rebuild it"
            raise InputError(f"{self._summary} {problem}.") from None

    def warnings(self) -> list[RunWarning]:
        """The warnings about the numbers of a summary that could be read."""
        return summary_file.read_warnings(self._summary)

    def component_labels(self) -> dict[int, str]:
        return summary_file.read_labels(self._summary)

    def has_summary_of(self, basis: str) -> bool:
        """Whether the run's summary is intact, and was computed from exactly this basis."""
        with suppress(InputError):
            return bool(
                basis and len(self.summary()) and summary_file.read_basis(self._summary) == basis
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
        try:
            return self.manifest()
        except _NewerFormatError:
            raise
        except InputError:
            # The files name themselves, so a run that has lost its manifest only needs a new one.
            if self._has_rows:
                return None
            if self._manifest.exists():
                raise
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
        (claim := Claim(self.path)).acquire()
        self._claim = claim
        is_abandoned = False
        try:
            yield
        except InputError:
            if is_abandoned := bool(created) and not any(self.path.glob("*/*.parquet")):
                # Windows cannot delete the open lock, so the empty folder goes after the release.
                shutil.rmtree(self.path, ignore_errors=True)
            raise
        finally:
            self._claim = None
            claim.release()
            if is_abandoned:
                for folder in created:
                    with suppress(OSError):  # it is gone, or another run uses it
                        folder.rmdir()
            else:
                # The lock file marks the folder as ours, and on Windows filelock deletes it.
                with suppress(OSError):
                    (self.path / LOCK).open("ab").close()

    def begin(self, manifest: Manifest) -> None:
        """Record the study that the folder now belongs to."""
        if (earlier := self.check_writable()) is None and self._manifest.exists():
            logger.warning(f"Warning: {self._manifest} is damaged, and is rebuilt.")
        for name in "numpy", "scipy", *(n for n in manifest.software if n.split()[0] == "R"):
            if earlier and (was := earlier.software.get(name)) not in (
                None,
                manifest.software[name],
            ):
                logger.warning(
                    "The stored results were computed with %s %s, but %s is installed now. They "
                    "are still valid, but a new run may draw different samples.",
                    *(name, was, manifest.software[name]),
                )
        for file in changed_files(earlier.data or (), manifest.data or ()) if earlier else ():
            logger.warning(
                f"Warning: the returns in {file} have changed since the last run, so the cells "
                "that rest on them are computed anew."
            )
        if earlier is None or earlier.is_edited or _design(earlier) != _design(manifest):
            self._discard_summary()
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
            self._verify_claim()
            write_whole(self._manifest, checksums.filled_in(manifest.to_json().encode()))
            self._known = _stamp(self._manifest), manifest

    def finish(
        self,
        manifest: Manifest,
        summary: pd.DataFrame,
        warnings: list[RunWarning],
        labels: dict[int, str],
        basis: str = "",
    ) -> None:
        self.write_manifest(manifest)
        self._verify_claim()
        write_whole(self._summary, summary_file.encode(summary, warnings, labels, basis))


def _design(manifest: Manifest) -> tuple[object, ...]:
    return manifest.format, manifest.cells, manifest.points


def _stamp(file: Path) -> tuple[int, ...]:
    status = file.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns
