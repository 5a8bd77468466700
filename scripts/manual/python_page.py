"""The reference of the Python functions and classes, from their numpydoc docstrings."""

import inspect

import griffe

import sizepower as sp
from manual.markup import fenced, link, page, prose, summary, table
from sizepower.api.replaying import Replay
from sizepower.plugins.built_ins import Fitted
from sizepower.real_data.reports import ApplicationReport, BacktestReport

SECTIONS = {
    "Running a study": "new check run Run solve reproduce merge",
    "Looking at results": "table figures report status replay Replay catalogue",
    "Writing plug-ins": "procedure TestResult dgp estimator selector resampler measure family "
    "risk_test risk_forecast "
    "Dgp Candidate Fitted",
    "Real data": "read_prices read_returns apply ApplicationReport backtest BacktestReport",
    "Errors": "InputError RunError",
}
# Public functions return these, so they are described although they cannot be imported by name.
RETURNED = {
    Replay: [],
    Fitted: [],
    ApplicationReport: ["text", "content", "figures"],
    BacktestReport: ["text", "content", "figures"],
}
OBJECTS = {name: getattr(sp, name) for name in sp.__all__} | {c.__name__: c for c in RETURNED}


def python_page():
    sections = {title: names.split() for title, names in SECTIONS.items()}
    if unplaced := OBJECTS.keys() - {name for names in sections.values() for name in names}:
        raise LookupError(f"add {', '.join(sorted(unplaced))} to SECTIONS in {__file__}")
    blocks = []
    for title, names in sections.items():
        overview = [(_link(name), summary(inspect.getdoc(OBJECTS[name]))) for name in names]
        blocks += [f"## {title}", table(["Name", "Purpose"], overview)]
        for name in names:
            blocks += [f"### {_heading(name)}", *_entry(f"sp.{name}", OBJECTS[name])]
            for method, function in methods(OBJECTS[name]).items():
                blocks += [f"#### `{name}.{method}`", *_entry(f"{name}.{method}", function)]
    return page("python", blocks)


def methods(value):
    """The public methods of a class, by name."""
    if not inspect.isclass(value):
        return {}
    own = [k for k, v in vars(value).items() if inspect.isfunction(v) and not k.startswith("_")]
    return {name: getattr(value, name) for name in RETURNED.get(value, own)}


def sections_of(value):
    """The parsed sections of a docstring, by their kind."""
    parsed = griffe.Docstring(inspect.getdoc(value)).parse("numpy", warnings=False)
    return {section.kind.value: section.value for section in parsed}


def _heading(name):
    # Anchors ignore case, so `Run` and `run` would share one.
    return f"class `{name}`" if inspect.isclass(OBJECTS[name]) else f"`{name}`"


def _link(name):
    return link(_heading(name), f"`{name}`")


def _entry(name, value):
    sections = sections_of(value)
    if inspect.isfunction(value) or "parameters" in sections:
        yield fenced("text", _signature(name, value))
    for kind, content in sections.items():
        if kind == "text":
            yield prose(content)
        elif kind in ("parameters", "attributes"):
            rows = [(f"`{p.name}`", _type(p.annotation), prose(p.description)) for p in content]
            yield table([kind.title().removesuffix("s"), "Type", "Description"], rows)
        elif kind in ("returns", "raises"):
            for item in content:
                yield f"**{kind.title()}** {_type(item.annotation)}: {prose(item.description)}"
        elif kind == "examples":
            yield "**Example**"
            for part, text in content:
                yield prose(text) if part.value == "text" else fenced("pycon", text)
        else:
            raise LookupError(f"{name}: {__file__} cannot show a section of the kind '{kind}'")


def _type(annotation):
    return _link(annotation) if annotation in OBJECTS else annotation or ""


def _signature(name, value):
    """Without annotations, which the tables give in words and each Python prints differently."""
    parameters = inspect.signature(value).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    lines, indent = [f"{name}("], " " * (len(name) + 1)
    for word in str(inspect.Signature(plain))[1:].split(" "):
        if len(lines[-1] + word) > 80:
            lines.append(indent)
        lines[-1] += f"{word} "
    return "\n".join(line.rstrip() for line in lines)
