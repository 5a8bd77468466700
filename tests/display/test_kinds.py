"""A kind of figure is one file, which validation reads without the code that draws."""

import json
import subprocess
import sys

from support import ROOT

STUDY = {"n": 20, "replications": 5, "dgps": {"normal": "normal"}, "procedures": {"t": "t_test"}}

VALIDATE = """
import sys
from sizepower.study.layouts import figure_kinds
from sizepower.study.study import load_study

figures = {kind: {"kind": kind} for kind in figure_kinds()}
figures["density"]["families"] = "normal"
figures["series"]["filter"] = "garch"
for kind in "curve", "heat_map", "nested_loop":
    figures[kind]["where"] = {"measure": "reject@0.05"}
load_study(STUDY | {"nulls": "normal", "figures": figures})
print([name for name in sys.modules if name.startswith("matplotlib")])
"""

WORKER = """
import sys
import sizepower.runner.sandboxed

print([name for name in sys.modules if name.startswith(("matplotlib", "sizepower.display"))])
"""

NEW_KIND = '''
from sizepower.display.figures.kind import FigureKind
from sizepower.parts import register
lazy from sizepower.display.figures.drawing import panels


@register
class Dots(FigureKind):
    """A dot for each number."""

    kind = "dots"
    usual_panels = ("measure",)

    size: int = 3
    """The size of a dot."""

    def draw(self, folder, points, wording):
        with panels(self.title, [""], "", "") as (figure, (axis,)):
            axis.plot(points["value"], "o", markersize=self.size)
        return figure
'''

USE_NEW_KIND = """
import json, runpy
import sizepower as sp
from sizepower.display.figures import kinds

kinds.__path__.append("more_kinds")
run = sp.run(STUDY | {"figures": {"f": {"kind": "dots", "size": 7}}}, "cluster=inline", out="out")
seen = {"size": sp.figures(run)["f"].axes[0].lines[0].get_markersize()}
for name, layout in {"kind": {"kind": "dot"}, "key": {"size": 7}}.items():
    try:
        sp.figures(run, **layout)
    except sp.InputError as error:
        seen[name] = str(error)
generated = runpy.run_path(SCRIPT)["generated"]()
print(json.dumps(seen | {file.name: text for file, text in generated.items()}))
"""


def last_line(code, folder):
    names = f"STUDY, SCRIPT = {STUDY!r}, {str(ROOT / 'scripts' / 'generate_docs.py')!r}"
    printed = subprocess.check_output([sys.executable, "-c", names + code], cwd=folder, text=True)
    return printed.splitlines()[-1]


def test_a_study_with_every_kind_of_figure_is_validated_without_matplotlib(tmp_path):
    assert last_line(VALIDATE, tmp_path) == "[]"


def test_a_worker_imports_no_kind_of_figure(tmp_path):
    assert last_line(WORKER, tmp_path) == "[]"


def test_one_new_file_adds_a_kind_everywhere(tmp_path):
    (tmp_path / "more_kinds").mkdir()
    (tmp_path / "more_kinds" / "dots.py").write_text(NEW_KIND)
    seen = json.loads(last_line(USE_NEW_KIND, tmp_path))
    assert seen["size"] == 7
    assert seen["kind"].endswith("'density' or 'dots'; got 'dot'")
    assert seen["key"].endswith("applies only to these kinds of figure: dots")
    assert "| `dots` | A dot for each number |" in seen["figures.md"]
    assert "density or dots." in seen["commands.md"]
    figures = json.loads(seen["study.schema.json"])["properties"]["figures"]
    keys = figures["additionalProperties"]["properties"]
    assert "dots" in keys["kind"]["anyOf"][0]["enum"]
    assert keys["size"]["description"] == "The size of a dot."
