"""Write a study to start from."""

import json
from pathlib import Path

from sizepower.errors import InputError

_STARTER = Path(__file__).parents[1] / "starter"
_SCHEMA = "study.schema.json"


def new(name: str | Path) -> list[Path]:
    """Write a commented study and a plug-in file, as a starting point for your own.

    Parameters
    ----------
    name : str or path
        The name or path of the new study. `.yaml` is added unless it ends in `.yaml` or `.yml`.

    Returns
    -------
    list of pathlib.Path
        The files written: the study, its plug-ins, and a JSON Schema that editors use to complete
        keys. An existing schema is kept, and is not listed.

    Raises
    ------
    InputError
        If the study or its plug-in file already exists.

    Examples
    --------
    >>> import sizepower as sp
    >>> [file.name for file in sp.new("first")]
    ['first.yaml', 'first_plugins.py', 'study.schema.json']
    """
    path = Path(name)
    if not path.name or path.name == "..":
        raise InputError(
            f"'{name}' is not a valid name for a study. Give a file name, such as my_study"
        )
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
