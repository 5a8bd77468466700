"""The documents in the programs that readers use: pdflatex, LibreOffice and Chromium."""

import csv
import json
import re
import subprocess

import pandas as pd
import pytest
from runs import inline, write
from support import ROOT

import sizepower as sp
from sizepower.api.plotting import save
from sizepower.display.formats import render
from sizepower.display.formatted import FormattedTable
from sizepower.display.markup import formula
from sizepower.store.folder import RunFolder
from sizepower.study import mathematics
from sizepower.study.papers import papers

pytestmark = pytest.mark.documents

PAPERS = [paper.name for paper in papers(None)]
# The layouts are under test here, and not the numbers.
QUICK = {
    "muller2017": ["vars.resamples=99"],
    "yap2011": ["vars.critical_values.replications=499"],
}
AWKWARD = {
    "replications": 60,
    "n": [25, 1000],
    "dgps": {
        'Normal, "iid"': "normal",
        "t(ν=5) <b>b</b> " + "W" * 70: {"kind": "t", "nu": 5},
        "正規 Гаусс Müller ş": {"kind": "t", "nu": 8},
        "[a]|b*c* " + "many words " * 12: {"kind": "t", "nu": 6},
    },
    "nulls": ['Normal, "iid"'],
    "procedures": {
        "=1+1": "jarque_bera",
        "_JB 5% & $\\chi^2$": "jarque_bera",
        "<script>document.title='RAN'</script>": "shapiro_wilk",
        "χ² β=0.5 \\input{x} ~^": "shapiro_wilk",
        **{f"lag {lags}": {"kind": "ljung_box", "lags": lags} for lags in range(1, 10)},
    },
}
PROBE = """<body><script>
for (const width of [1280, 360]) {
  const frame = Object.assign(document.createElement("iframe"), {width, src: "report.html"});
  frame.onload = () => {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    document.body.append("\\nfound " + JSON.stringify({
      width,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      scrolling: all(".scroll").filter(box => box.scrollWidth > box.clientWidth).length,
      images: all("img").filter(image => !image.naturalWidth).length,
      links: all("nav a").filter(link => !page.querySelector(link.hash)).length,
      tables: all("table").length,
      title: page.title,
    }) + "\\n");
  };
  document.body.append(frame);
}
</script>"""


def output(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, timeout=300)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
    return done.stdout.decode(errors="replace")


def compiled(folder, body, options="10pt"):
    """The text of the PDF, which has no error, no overfull box and no float that is too long."""
    head = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs}}\begin{{document}}"
    (folder / "paper.tex").write_text(f"{head}\n{body}\n\\end{{document}}")
    for _ in range(2):
        output("pdflatex", "-halt-on-error", "-no-shell-escape", "paper.tex", cwd=folder)
    log = (folder / "paper.log").read_text(errors="replace")
    assert not re.findall(".*(?:Overfull|too large|multiply defined|Missing character).*", log)
    return output("pdftotext", "-layout", "paper.pdf", "-", cwd=folder)


def office(folder, file, format):
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    output("soffice", profile, "--headless", "--convert-to", format, file, cwd=folder)


def chromium(folder, *arguments):
    flags = "--headless --no-sandbox --allow-file-access-from-files --virtual-time-budget=20000"
    offline = "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"
    profile = f"--user-data-dir={folder / 'browser'}"
    return output("chromium", *flags.split(), *offline, profile, *arguments, cwd=folder)


def values(run):
    """The numbers of a run's tables, as text, without their signs."""
    shown = sp.table(run, format="markdown")
    cells = re.findall(r"\| -?(\d+\.\d+)(?=[ *†‡\\])", shown)
    assert cells
    return set(cells)


@pytest.fixture(scope="module", params=[*PAPERS, "awkward"])
def run(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "awkward":
        return inline(write(folder, json.dumps(AWKWARD))).path
    quick = ["replications=12", *QUICK.get(request.param, [])]
    sp.reproduce(request.param, quick, out=folder, progress=False)
    return folder


@pytest.mark.parametrize("size", ["10pt", "11pt", "12pt"])
def test_latex_compiles_and_fits_the_page(run, size, tmp_path):
    text = compiled(tmp_path, sp.table(run, format="latex"), size)
    assert not re.search(r"Table \d+: (Table|Figure)", text)
    assert values(run) <= set(re.findall(r"\d+\.\d+", text))


def test_latex_fits_one_column_of_two(run, tmp_path):
    tables = sp.table(run, format="latex", width=80, best=True)
    assert "Table 1" in compiled(tmp_path, tables, "twocolumn")


def test_every_label_of_a_paper_names_something(run):
    warnings = [warning for one in RunFolder(run).runs() for warning in one.warnings()]
    assert not [warning.text for warning in warnings if warning.cells == "the labels"]


def test_the_word_file_opens_with_no_number_broken(run, tmp_path):
    sp.table(run, out=tmp_path / "tables.docx")
    office(tmp_path, "tables.docx", "pdf")
    text = output("pdftotext", "-layout", "tables.pdf", "-", cwd=tmp_path)
    assert values(run) <= set(re.findall(r"\d+\.\d+", text))


def test_the_workbook_opens_and_computes_nothing(run, tmp_path):
    sp.table(run, out=tmp_path / "tables.xlsx")
    as_shown = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,true,false,false,-1"
    office(tmp_path, "tables.xlsx", as_shown)
    lines = [line for file in tmp_path.glob("*.csv") for line in file.read_text().splitlines()]
    cells = [cell for row in csv.reader(lines) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("#", "Err:"))]
    assert ("=1+1" in cells) == (run.parent.name.startswith("awkward"))
    # A spreadsheet rounds a half up where Python rounds it to even.
    shown = set(re.findall(r"\d+\.\d+", " ".join(cells)))
    assert len(values(run) & shown) >= 0.9 * len(values(run))


def test_the_report_fits_a_desktop_a_phone_and_paper(run, tmp_path):
    sp.report(run, tmp_path / "report.html")
    (tmp_path / "probe.html").write_text(PROBE)
    page = chromium(tmp_path, "--dump-dom", "probe.html")
    found = {one["width"]: one for one in map(json.loads, re.findall(r"^found (.*)", page, re.M))}
    for one in found[1280], found[360]:
        assert (one["overflow"], one["images"], one["links"]) == (0, 0, 0)
        assert one["tables"]
        assert one["title"] != "RAN"
    assert found[360]["scrolling"]
    chromium(tmp_path, "--print-to-pdf=report.pdf", "report.html")
    text = output("pdftotext", "-layout", "report.pdf", "-", cwd=tmp_path)
    assert values(run) <= set(re.findall(r"\d+\.\d+", text))


def test_the_figures_embed_their_fonts(run, tmp_path, caplog):
    files = save(sp.figures(run), tmp_path, ["pdf"])
    assert "No installed font" not in caplog.text
    assert files
    for file in files:
        fonts = output("pdffonts", file, cwd=tmp_path).splitlines()[2:]
        assert {font.split()[-5] for font in fonts} == {"yes"}


@pytest.mark.parametrize(
    "study", sorted(ROOT.glob("experiments/*/corrected.yaml")), ids=lambda s: s.parent.name
)
def test_the_tables_of_the_corrected_studies(study, tmp_path):
    run = sp.run(study, ["replications=6"], out=tmp_path / "run", progress=False)
    assert "Table 1" in compiled(tmp_path, sp.table(run, format="latex"))


def test_the_tables_of_real_data(tmp_path):
    prices = ROOT / "tests/prices/dialects/yahoo.csv"
    study = {"models": {"garch": "garch"}, "procedures": {"jarque_bera": "jarque_bera"}}
    text = compiled(tmp_path, sp.apply(study, prices, progress=False).text("latex"))
    assert "GARCH residuals" in text


def test_all_mathematics_and_typographic_text_compile(tmp_path):
    commands = [*mathematics.ACCENTS, *mathematics.FONTS, r"\sqrt", r"\frac a", "y'^"]
    sources = [*(f"a {name} b" for name in mathematics.SYMBOLS), *(f"{c} X" for c in commands)]
    ranges = range(0x20, 0x250), range(0x370, 0x400), range(0x2010, 0x20B0), range(0x2190, 0x22D0)
    letters = [chr(point) for own in ranges for point in own]
    texts = [
        *map(formula, sources),
        *("".join(letters[i : i + 9]) for i in range(0, len(letters), 9)),
    ]
    table = FormattedTable.of("Student’s t — “heavy”, α₁ = −0.5", pd.DataFrame({"a": 1.0}, texts))
    text = compiled(tmp_path, render([table], "latex"))
    assert re.search("Student’s t — “heavy”, α ?1 = −0.5", text)


def test_decimal_points_line_up_and_the_bare_tabular_fits(tmp_path):
    frame = pd.DataFrame({"a": [-1234.5, 0.012345, 7.5, -0.25]}, list("wxyz"))
    tabular = render([FormattedTable.of("", frame)], "tabular")
    compiled(tmp_path, rf"\begin{{table}}\centering {tabular}\end{{table}}")
    boxes = output("pdftotext", "-bbox", "paper.pdf", "-", cwd=tmp_path)
    ends = re.findall(r'xMax="([\d.]+)"[^>]*>\S*\.(\d+)<', boxes)
    digit = 5 * 72 / 72.27
    points = [float(end) - digit * len(decimals) for end, decimals in ends]
    assert len(points) == 4
    assert max(points) - min(points) < 0.05
