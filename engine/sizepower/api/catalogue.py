"""What a study can be made of."""

import ast
import functools
import inspect
import itertools
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

import pandas as pd
from pydantic.fields import FieldInfo

from sizepower.dgps.dgp import Dgp
from sizepower.errors import InputError, as_spelt_in, unknown
from sizepower.families.family import Family
from sizepower.families.search import Search
from sizepower.measures.measure import Measure
from sizepower.models.filter import Filter
from sizepower.models.model import Model
from sizepower.parts import Part, Record, as_label, kinds
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.regression.covariances import Covariance
from sizepower.procedures.risk.forecast import Forecast
from sizepower.procedures.test import Calibration
from sizepower.study import shipped
from sizepower.study.clusters import Cluster
from sizepower.study.yaml_file import read_yaml

ROLES: dict[str, type[Part]] = {
    "families": Family,
    "dgps": Dgp,
    "models": Model,
    "filters": Filter,
    "procedures": Procedure,
    "covariances": Covariance,
    "forecasts": Forecast,
    "calibrations": Calibration,
    "clusters": Cluster,
}
_LIMITS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}


def catalogue(what: str | None = None) -> pd.DataFrame:
    """List what a study can use: the parts, measures, options of config groups and studies.

    Parameters
    ----------
    what : str, optional
        A group such as `"families"`, a name such as `"garch"`, or words to search for in the
        names, subjects and descriptions. By default everything is listed.

    Returns
    -------
    pandas.DataFrame
        One row for each entry, with its `group`, `name`, `description`, `parameters` and
        `subject`. `parameters` is a list of (name, default, meaning).

    Raises
    ------
    InputError
        If nothing matches `what`.

    Examples
    --------
    >>> import sizepower as sp
    >>> entry = sp.catalogue("t_test").iloc[0]
    >>> entry["group"], [name for name, default, meaning in entry["parameters"]][:2]
    ('procedures', ['mean', 'alternative'])
    """
    columns = ["group", "name", "description", "parameters", "subject"]
    everything = pd.DataFrame(_entries(), columns=columns)
    if what is None:
        return everything
    for column in "group", "name":
        if (named := everything[column] == as_spelt_in({*everything[column]}, what)).any():
            return everything[named].reset_index(drop=True)
    words = _words(what).split()
    texts = everything[["name", "subject", "description"]].agg(" ".join, axis=1).map(_words)
    matches = texts.map(lambda text: all(f" {word}" in text for word in words))
    if words and matches.any():
        return everything[matches].reset_index(drop=True)
    names = dict.fromkeys([*everything["group"], *everything["name"]])
    hint = unknown("group or name", what, names).partition("Choose from")[0]
    raise InputError(f"{hint}The groups are: {', '.join(everything['group'].unique())}.")


def _words(text: str) -> str:
    """The words in lower case and without accents, with a space before each."""
    plain = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    return "".join(f" {word}" for word in re.findall("[a-z0-9]+", plain))


def _entries() -> Iterator[tuple[str, str, str, list[tuple[str, str, str]], str]]:
    for group, role in ROLES.items():
        for kind, part in sorted(kinds(role).items(), key=lambda item: _subject(item[1])):
            yield (
                group,
                kind,
                inspect.cleandoc(part.__doc__ or ""),
                parameters(part),
                _subject(part),
            )
    for kind, measure in kinds(Measure).items():
        meaning = " ".join(str(measure.__doc__).split())
        yield "measures", kind, f"{measure.form()}: {meaning}", [], ""
    for file in sorted(shipped.CONF.glob("*/*.yaml")):
        comment = read_yaml(file)[1].partition("\n")[0].removeprefix("# ")
        yield "options", f"{file.parent.name}={file.stem}", comment, [], ""
    for name, file in shipped.studies().items():
        yield "studies", name, str(read_yaml(file)[0].get("title", "")), [], ""


def _subject(part: type[Part]) -> str:
    if not issubclass(part, Procedure):
        return ""
    if part.is_plugin:
        return "plug-ins"
    return part.subject or part.__module__.split(".")[2].replace("_", " ")


def parameters(record: type[Record]) -> list[tuple[str, str, str]]:
    """Each key with its default and its meaning. A part's own keys come before its role's."""
    shared = {
        name for role in ROLES.values() if issubclass(record, role) for name in role.model_fields
    }
    fields = sorted(
        record.model_fields.items(), key=lambda item: item[0] in {*shared, "calibration"}
    )
    return [
        (name, _default(field), _meaning(field, _docstring(record, name))) for name, field in fields
    ]


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default: Any = field.default
    if field.default_factory is not None or default in (None, {}, [], ()):
        return ""
    return default.kind if isinstance(default, Part) else str(as_label(default))


def _docstring(record: type[Record], name: str) -> str:
    """The string under a field. pydantic can read these, but would at every import."""
    owners = [owner for owner in record.__mro__ if name in inspect.get_annotations(owner)]
    return next(filter(None, (_field_docstrings(owner).get(name) for owner in owners)), "")


@functools.cache
def _field_docstrings(owner: type) -> dict[str, str]:
    try:
        (definition,) = ast.parse(inspect.getsource(owner)).body
    except OSError, SyntaxError, TypeError:
        return {}
    docstrings = {}
    for pair in itertools.pairwise(getattr(definition, "body", ())):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                docstrings[name] = text
    return docstrings


def _meaning(field: FieldInfo, docstring: str) -> str:
    sentences = [" ".join((docstring or field.description or "").split())]
    limits = [
        f"{sign} {getattr(mark, name):,.10g}"
        for mark in field.metadata
        for name, sign in _LIMITS.items()
        if getattr(mark, name, None) is not None
    ]
    if limits:
        sentences.append(f"Must be {' and '.join(limits)}.")
    for mark in field.metadata:
        if isinstance(mark, Search):
            sentences.append(
                "If left out, it is estimated within [{:g}, {:g}].".format(*mark.bounds)
            )
    return " ".join(filter(None, sentences))
