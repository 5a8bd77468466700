"""Every benchmark beside its peer in one run, or those that the arguments name."""

import importlib
import sys
from pathlib import Path

from timing import show

NAMES = {file.stem for file in Path(__file__).parent.glob("*.py")} - {"all", "commands", "timing"}

if __name__ == "__main__":
    names = sys.argv[1:] or sorted(NAMES)
    show(result for name in names for result in importlib.import_module(name).measure())
