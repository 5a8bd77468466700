"""Write a study to start from."""

import json
from pathlib import Path

from sizepower.errors import InputError

_STARTER = Path(__file__).parents[1] / "starter"
_SCHEMA = "study.schema.json"


def new(name: str | Path) -> list[Path]:
    """Write `<name>.yaml` and its plug-in file, which run as they are, and the editors' schema."""
    path = Path(name)
    if not path.name or path.name == "..":
        raise InputError(f"'{name}' is no name for a study")
    study = path if path.suffix in (".yaml", ".yml") else path.with_name(f"{path.name}.yaml")
    plugins = study.with_name(f"{study.stem}_plugins.py")
    for file in study, plugins:
        if file.exists():
            raise InputError(f"{file} exists already. Choose another name.")
    text = (_STARTER / "study.yaml").read_text(encoding="utf-8")
    contents = {
        study: text.replace("plugins.py", json.dumps(plugins.name, ensure_ascii=False)),
        plugins: (_STARTER / "plugins.py").read_text(encoding="utf-8"),
        study.with_name(_SCHEMA): (_STARTER / _SCHEMA).read_text(encoding="utf-8"),
    }
    study.parent.mkdir(parents=True, exist_ok=True)
    written = [file for file in contents if not file.exists()]
    for file in written:
        file.write_text(contents[file], encoding="utf-8")
    return written
