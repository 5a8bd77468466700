"""A procedure gives the same rows alone, beside all the others in either order, and in `replay`."""

import tempfile
from typing import Literal, get_args, get_origin

import numpy as np

import sizepower as sp
from audit import combinations, examples
from audit.studies import Finding
from sizepower.parts import kinds
from sizepower.procedures.design import Design
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.test import Test
from sizepower.runner.computing import compute
from sizepower.runner.workers import Workers
from sizepower.study.clusters import Inline
from sizepower.study.study import load_study

REPLICATIONS = 3
_EFFORT = {"resamples": 39, "replications": 39, "draws": 500}
_SERIES = {"kind": "t", "nu": 6, "n": 300}


def variants(definition):
    """The definition with each of its switches and choices changed in turn, by label."""
    part = Procedure.model_validate(definition)
    for name, field in type(part).model_fields.items():
        choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
        for value in (True, False) if field.annotation is bool else choices:
            if value != getattr(part, name):
                yield f"{name} {value}", definition | {name: value}


def planned(cases=None):
    """By label, each procedure and the DGP that it runs on. Without `cases`, all there are."""
    found = {}
    for case in cases or combinations.cases():
        dgp = {"n": case.examples.n, **case.examples.alternative}
        for label, calibration in combinations.calibrations(case, _EFFORT | {"draws": 39}).items():
            definition = case.definition | {"calibration": calibration}
            found[f"{case.label} with {label}"] = definition, dgp
            if label in ("none", "wild_bootstrap, full"):
                for change, changed in _accepted(variants(definition), case.design):
                    found[f"{case.label} with {label}, {change}"] = changed, dgp
    return found if cases else found | dict(_other_procedures()) | _on_one_regression(found)


def _on_one_regression(found):
    """The diagnostics on the samples of `ols` too, since they share its fit."""
    _, dgp = found["ols with asymptotic"]
    return {
        f"{label}, on the samples of ols": (definition, dgp)
        for label, (definition, own) in found.items()
        if own["kind"] == dgp["kind"] and definition["kind"] != "ols"
    }


def _other_procedures():
    """The estimators and selectors, and a test after each filter."""
    for kind, part in kinds(Procedure, plugins=False).items():
        if not issubclass(part, Test):
            definition = examples.procedure(kind)
            definition |= {key: count for key, count in _EFFORT.items() if key in part.model_fields}
            yield kind, (definition, _SERIES)
    for filter in "arma", "garch", "gjr":
        for kind in "arch_lm", "ljung_box", "lilliefors":
            calibration = "parametric_bootstrap" if kind == "lilliefors" else "residual_bootstrap"
            definition = {"kind": kind, "calibration": {"kind": calibration, "resamples": 19}}
            yield f"{kind} after {filter}", (definition | {"filter": filter}, _SERIES)


def _accepted(definitions, design: Design):
    for label, definition in definitions:
        try:
            procedure = Procedure.model_validate(definition)
            procedure.check(procedure.seen(design))
        except ValueError:
            continue
        yield label, definition


def study_of(plan, seed):
    """Procedures with equal DGPs share their samples."""
    distinct = {repr(dgp): dgp for _, dgp in plan.values()}
    labels = {text: f"dgp{number}" for number, text in enumerate(distinct)}
    return {
        "seed": seed,
        "replications": REPLICATIONS,
        "cluster": "inline",
        "dgps": {labels[text]: dgp for text, dgp in distinct.items()},
        "procedures": {k: one | {"dgps": labels[repr(dgp)]} for k, (one, dgp) in plan.items()},
    }


def rows_of(cells):
    """Each cell's fields and outputs by name, when these cells run together and in this order."""
    outcomes = Workers(Inline()).complete(compute("", cells))
    return {
        cell.labels.procedure: {
            name: values.tolist()
            for name, values in (vars(outcome) | outcome.outputs).items()
            if isinstance(values, np.ndarray)
        }
        for cell, outcome in outcomes.items()
    }


def findings(seed, plan=None, replays=200):
    """`replays` is how many of the procedures are also replayed, chosen at random."""
    study = study_of(plan or planned(), seed)
    cells = load_study(study).cells
    others = {"beside the others": rows_of(cells), "in the reverse order": rows_of(cells[::-1])}
    replayed = np.random.default_rng(seed).permutation(len(cells))[:replays]
    with tempfile.TemporaryDirectory() as folder:
        run = sp.run(study, out=folder, progress=False)
        for number, cell in enumerate(cells):
            label = cell.labels.procedure
            alone = rows_of([cell])[label]
            differs = [way for way, rows in others.items() if repr(rows[label]) != repr(alone)]
            if number in replayed:
                again = sp.replay(run, 1, dgp=cell.labels.dgp, procedure=label).outcome
                if repr(again) != repr({name: alone[name][1] for name in again}):
                    differs.append("in replay")
            if all(alone["error"]):
                differs.append(f"nowhere, but fails: {alone['error'][0]}")
            figure = f"it differs {' and '.join(differs)}" if differs else "no effect"
            yield Finding(f"neighbours of {label}", figure, not differs)
