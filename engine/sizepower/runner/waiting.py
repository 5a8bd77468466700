"""A run never waits in silence: it says what it waits for, and in the end gives up."""

import logging

from sizepower.errors import RunError

logger = logging.getLogger(__name__)

CARRY_ON = "Finished work is kept, so run the same command again to resume."
_FIRST_NOTICE, _LONGEST_GAP = 15.0, 600.0


class Wait:
    """The time that the run has gone without something."""

    def __init__(self, what: str, loss: str, patience: float) -> None:
        self._what, self._loss, self._patience = what, loss, patience
        self.end()

    def end(self) -> None:
        self.seconds, self._next_notice, self._told = 0.0, _FIRST_NOTICE, ""

    def go_on(self, seconds: float, why: str) -> None:
        """Count these seconds. A new reason is told at once, and an old one ever more rarely."""
        self.seconds += seconds
        if self.seconds > self._patience:
            raise RunError(f"{self._loss} for {self.seconds:.0f} seconds: {why}. {CARRY_ON}")
        is_due = self.seconds > self._next_notice
        if is_due or self._told not in ("", why):
            logger.info(f"Waiting for {self._what}, for {self.seconds:.0f} seconds now: {why}.")
            self._told = why
        if is_due:
            self._next_notice += min(self._next_notice, _LONGEST_GAP)
