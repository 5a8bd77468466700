"""The reference of the built-in parts: an index, and a page for each subject."""

import ast

import yaml

from manual.markup import link, page, prose, summary, table
from sizepower.api.catalogue import ROLES, catalogue, parameters
from sizepower.procedures.test import Test

# The sections of each page, by heading. A section holds a group, or one subject of the procedures.
PAGES = {
    "families": {"Families": "families"},
    "models": {"Models": "models"},
    "dgps": {"DGPs": "dgps"},
    "filters": {"Filters": "filters"},
    "groups": {"Tests of means and groups": "groups"},
    "normality": {"Tests of normality": "normality"},
    "goodness-of-fit": {
        "Tests of any family or model": "goodness of fit",
        "Tests of the Laplace distribution": "the Laplace distribution",
        "Tests of uniformity": "uniformity",
    },
    "multivariate": {"Multivariate tests": "multivariate"},
    "regression": {"Tests of a regression": "regression", "Covariances": "covariances"},
    "time-series": {"Tests of time series": "time series"},
    "model-selection": {"Tests and selectors of models": "model selection"},
    "estimation": {"Estimators": "estimation"},
    "risk": {"Backtests": "risk", "Risk forecasts": "forecasts"},
    "calibrations": {"Calibrations": "calibrations"},
    "clusters": {"Clusters": "clusters"},
}


def parts_pages():
    """The text of each page, by its name."""
    sections = {key: [] for headings in PAGES.values() for key in headings.values()}
    for entry in catalogue().itertuples():
        if entry.group in ROLES and entry.subject != "plug-ins":
            if (key := entry.subject or entry.group) not in sections:
                raise LookupError(f"add the subject '{key}' to PAGES in {__file__}")
            sections[key].append(entry)
    pages, index, homes = {}, [], {}
    for name, headings in PAGES.items():
        blocks = []
        for heading, key in headings.items():
            blocks += [f"## {heading}", *_section(name, sections[key], homes)]
            kinds = ", ".join(f"`{entry.name}`" for entry in sections[key])
            index.append((link(heading, file=f"{name}.md"), kinds))
        pages[name] = page(name, blocks)
    return {"index": page("parts", ["## Subjects", table(["Subject", "Kinds"], index)]), **pages}


def _section(name, entries, homes):
    """A part with several roles is described on its first page, which `homes` remembers."""
    overview, blocks = [], []
    group = entries[0].group
    common = parameters(ROLES[group])
    if group == "procedures":
        of_tests = [row for row in parameters(Test) if row not in common]
        common += [row for row in of_tests if any(row in entry.parameters for entry in entries)]
    for entry in entries:
        home = homes.setdefault((entry.name, entry.description), name)
        heading = f"`{entry.name}`"
        file = "" if home == name else f"{home}.md"
        overview.append((link(heading, file=file), summary(entry.description)))
        if home == name:
            own = [row for row in entry.parameters if row not in common]
            blocks += [f"### {heading}", prose(entry.description), _keys(own)]
    shared = ["These keys are common to the kinds below:", _keys(common)] if common else []
    return [table(["Kind", "What it is"], overview), *shared, *blocks]


def _keys(rows):
    cells = [(f"`{key}`", _as_yaml(default), prose(meaning)) for key, default, meaning in rows]
    return table(["Key", "Default", "Meaning"], cells)


def _as_yaml(default):
    """The catalogue spells defaults as Python does, and a study as YAML does."""
    if default in ("", "required"):
        return default
    if default.startswith(("(", "[", "{")) or default in ("True", "False"):
        dumped = yaml.safe_dump(ast.literal_eval(default), default_flow_style=True, width=1000)
        default = dumped.partition("\n")[0]
    return f"`{default}`"
