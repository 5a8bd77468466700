"""Write what is derived from the code: the reference pages and the editors' JSON Schema."""

import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))  # runpy, which the tests use, does not add it

from manual.commands_page import commands_page
from manual.figures_page import figures_page
from manual.parts_pages import parts_pages
from manual.python_page import python_page
from manual.schema import study_schema

ROOT = Path(__file__).parents[1]


def generated():
    """The text that each generated file should have."""
    reference = ROOT / "docs/reference"
    return {
        reference / "python.md": python_page(),
        reference / "commands.md": commands_page(),
        reference / "figures.md": figures_page(),
        **{reference / "parts" / f"{name}.md": text for name, text in parts_pages().items()},
        ROOT / "engine/sizepower/starter/study.schema.json": json.dumps(study_schema()) + "\n",
    }


if __name__ == "__main__":
    for file, text in generated().items():
        file.parent.mkdir(exist_ok=True)
        file.write_text(text, encoding="utf-8", newline="\n")
