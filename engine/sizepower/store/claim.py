"""One run at a time writes to a folder, whatever the file system and the host.

The operating system's lock answers at once, and ends with its process. But some cluster file
systems have none, or one that only the same node sees. So a run also holds a lease: a file that it
keeps touching, and that another run takes over once it has stopped changing.
"""

import errno
import logging
import tempfile
from pathlib import Path

from filelock import FileLock, SoftFileLease, Timeout

from sizepower.errors import InputError, RunError

logger = logging.getLogger(__name__)

LOCK, LEASE = "run.lock", "run.lease"
_LEASE_SECONDS, _RENEWAL_SECONDS = 20.0, 2.0
_ENOTSUPP = 524  # Linux's own number, which some network file systems let out
_NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL, _ENOTSUPP}


class Claim:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = FileLock(folder.absolute() / LOCK, timeout=0, fallback_to_soft=False)
        self._lease = SoftFileLease(
            folder.absolute() / LEASE,
            lease_duration=_LEASE_SECONDS,
            heartbeat_interval=_RENEWAL_SECONDS,
        )

    def acquire(self) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._take_lock()
            self._take_lease()
        except OSError as error:
            self._lock.release()
            if isinstance(error, Timeout):
                problem = "is busy: another run is writing to it. Wait, or choose another --out"
                raise InputError(f"{self._folder} {problem}.") from None
            raise InputError(f"cannot write to {self._folder}: {error.strerror}") from None

    def _take_lock(self) -> None:
        try:
            self._lock.acquire()
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            (self._folder / LOCK).touch()

    def _take_lease(self) -> None:
        try:
            # This is long enough to take over from a process of this host that has died.
            self._lease.acquire(timeout=0.3)
        except Timeout:
            owner = self._lease.owner
            if not (owner and owner.hostname == _this_host()):
                logger.info(
                    f"Waiting {_LEASE_SECONDS:.0f} seconds, to see whether the last run in "
                    f"{self._folder} is still alive."
                )
            elif self._lock.is_locked:  # so it is not this folder's, but came with a copy of one
                (self._folder / LEASE).unlink(missing_ok=True)
            else:
                raise
            self._lease.acquire(timeout=_LEASE_SECONDS + _RENEWAL_SECONDS)

    def verify(self) -> None:
        """Raise if another run has taken over, as it may while this one is suspended."""
        owner = self._lease.owner
        if owner is None or owner.token != self._lease.token:
            raise RunError(f"another run has taken over {self._folder}, so this one stops.")
        if self._lease.compromise:  # it has lapsed, and is no longer renewed
            self._lease.release()
            self._take_lease()

    def release(self) -> None:
        try:
            self._lease.release()
        finally:
            self._lock.release()


def _this_host() -> str | None:
    """As a lease names it, which tells containers apart too."""
    with tempfile.TemporaryDirectory() as folder, SoftFileLease(Path(folder, LEASE)) as lease:
        return lease.owner and lease.owner.hostname
