"""Every benchmark beside its peer, in one run."""

import importlib
from pathlib import Path

from timing import show

NAMES = sorted({file.stem for file in Path(__file__).parent.glob("*.py")} - {"all", "timing"})

if __name__ == "__main__":
    show(result for name in NAMES for result in importlib.import_module(name).measure())
