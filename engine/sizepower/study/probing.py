"""A study whose cells are built at whichever values of one key a search asks for."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sizepower.cell import Cell, Labels
from sizepower.errors import InputError, unknown
from sizepower.measures.measure import partner_of
from sizepower.plugins.trial_calls import Calls
from sizepower.study import limits
from sizepower.study.cells import count_cells
from sizepower.study.goal import Axis, Goal
from sizepower.study.interpolation import CELL_N
from sizepower.study.messages import at, in_file
from sizepower.study.overrides import Override, look_up
from sizepower.study.settings import Settings
from sizepower.study.source import Source
from sizepower.study.study import Study, study_of
from sizepower.study.sweep import LISTS, Point, Sweep, is_named_by, point_name, swept_columns

# The search sets the replications, and the grid that these keys describe is not run.
_NOT_USED = ("precision", "published", "tables", "figures", "title")
_USUAL_REPLICATIONS = 4096


class Curve(NamedTuple):
    """A cell of the study with the key left open."""

    dgp: str
    n: int | None
    procedure: str
    point: str


class Probing:
    def __init__(self, source: Source, overrides: Sequence[str], goal: Goal) -> None:
        self.source, self.overrides, self.goal, self.key = source, overrides, goal, goal.key
        with in_file(source.file):
            self._sweep = Sweep(source, overrides)
            points = list(self._sweep.points())
            self._check_key(points[0])
            self.settings = Settings.of(points[0].content)
        others = ({k: v for k, v in point.values.items() if k != self.key} for point in points)
        self.swept = {point_name(values): values for values in others}
        """The values of the other swept keys, by the name of each curve's point."""
        level = 0.05 if 0.05 in self.settings.levels else self.settings.levels[0]
        self.measure = goal.measure or f"reject@{level:.10g}"
        self.points: dict[str, Point] = {}
        self.sizes: set[int] = set()
        self._curve_points: dict[str, tuple[str, Any]] = {}
        self._empty = study_of(source, overrides, {"": points[0]})
        self.axis = Axis.of(goal, is_whole=self.key == "n" or self._refuses_fractions())

    def _check_key(self, point: Point) -> None:
        section, _, name = self.key.partition(".")
        value = look_up(point.content, self.key)
        if section == "vars" and value is None:
            known = [f"vars.{name}" for name in point.content.get("vars") or {}]
            raise InputError(unknown("key", self.key, ["n", *known]))
        if section == "dgps" and name.endswith(".n"):
            raise InputError("to find a sample size, solve for the key n", self.key)
        if self.key != "n" and not (
            name and section not in (*LISTS, *_NOT_USED, "cluster", "sweep")
        ):
            raise InputError(
                f"cannot solve for '{self.key}'. Name n, or the dotted path of a number of the "
                "design, such as vars.effect or dgps.shifted.location"
            )

    def _refuses_fractions(self) -> bool:
        low, high = self.goal.between
        if not (low.is_integer() and high.is_integer()):
            return False
        try:
            self._grid([(next(iter(self.swept)), (low + high) // 2 + 0.5)]).built()
        except InputError:
            return True
        finally:
            self.points.clear()
        return False

    def scanned(self) -> Study:
        """Every cell at the first values of the search. Plug-ins are still to be tried."""
        study = self._grid([(name, x) for name in self.swept for x in self.axis.scan])
        if sum(count_cells(Settings.of(p.content)) for p in study.points.values()) > limits.CELLS:
            raise InputError(f"the search would have more than the limit of {limits.CELLS:,} cells")
        return study.built()

    def cells(
        self, wanted: Collection[tuple[Curve, float]], calls: Mapping[Curve, Calls]
    ) -> list[Cell]:
        """The cells of some curves at some values, and the other cells that their measure needs."""
        grid = self._grid([(curve.point, x) for curve, x in wanted])

        def built(labels: set[Labels]) -> list[Cell]:
            def is_kept(declared: Labels) -> bool:
                results = calls.get(self.curve(declared), Calls()).results
                names = [f"{declared.procedure}.{result}" for result in results]
                return any(declared._replace(procedure=n) in labels for n in (*names, declared[2]))

            study = grid.built(is_kept)
            by_labels = {c.labels: calls.get(self.curve(c.labels), Calls()) for c in study.cells}
            return [cell for cell in study.with_calls(by_labels).cells if cell.labels in labels]

        probed = built(labels := {self.labels(curve, x) for curve, x in wanted})
        partners = {partner for cell in probed if (partner := partner_of(self.measure, cell))}
        return built(labels | partners) if partners - labels else probed

    def study(self, cells: Iterable[Cell]) -> Study:
        """The study that consists of these cells."""
        ordered = sorted(cells, key=lambda cell: self.value(cell.labels))
        names = dict.fromkeys(cell.labels.point for cell in ordered)
        points = {name: self._with_sizes(self.points[name], self.sizes) for name in names}
        return replace(self._empty, points=points, cells=ordered, is_complete=True)

    def labels(self, curve: Curve, x: Any) -> Labels:
        if curve.n is None:
            return Labels(curve.dgp, x, curve.procedure, curve.point)
        point = point_name(self.swept[curve.point] | {self.key: x})
        return Labels(curve.dgp, curve.n, curve.procedure, point)

    def curve(self, labels: Labels) -> Curve:
        point, _ = self._curve_points[labels.point]
        return Curve(labels.dgp, None if self.key == "n" else labels.n, labels.procedure, point)

    def columns(self, curve: Curve) -> dict[str, Any]:
        """The curve's values of the other swept keys, as a summary's columns would hold them."""
        columns = swept_columns({name: Point(values, {}) for name, values in self.swept.items()})
        return {key: column[curve.point] for key, column in columns.items()}

    def value(self, labels: Labels) -> Any:
        """The value of the probed key in the cell with these labels."""
        return labels.n if self.key == "n" else self._curve_points[labels.point][1]

    def _grid(self, wanted: Sequence[tuple[str, Any]]) -> Study:
        """The study, without cells, at these points and values and at their null points."""
        places = dict.fromkeys([*wanted, *filter(None, (self._null(*place) for place in wanted))])
        sizes = {x for _, x in places} if self.key == "n" else set()
        self.sizes |= sizes
        with in_file(self.source.file):
            names = dict.fromkeys(self._point(*place) for place in places)
        points = {name: self._with_sizes(self.points[name], sizes) for name in names}
        return replace(self._empty, points=points)

    def _null(self, point: str, x: Any) -> tuple[str, Any] | None:
        nulls = self.settings.nulls
        if not (isinstance(nulls, dict) and self.measure.startswith("adjusted@")):
            return None
        at_point = self.swept[point]
        for name, values in self.swept.items():
            if all(
                is_named_by(nulls[k], v) if k in nulls else v == at_point[k]
                for k, v in values.items()
            ):
                return name, nulls.get(self.key, x)
        return None

    def _point(self, point: str, x: Any) -> str:
        """Resolve the study at one value of the key, and return the name of that point."""
        values = self.swept[point] | ({} if self.key == "n" else {self.key: x})
        if (name := point_name(values)) not in self.points:
            # Whatever refers to ${n} then follows each cell's size.
            further = [Override("n", [CELL_N])] if self.key == "n" else []
            with at(context=f"at {name}: " if name else ""):
                content = self._sweep.at(values, *further).content
            self.points[name] = Point(values, self._for_search(content))
            self._curve_points[name] = point, x
        return name

    def _for_search(self, content: dict[str, Any]) -> dict[str, Any]:
        kept = {key: value for key, value in content.items() if key not in _NOT_USED}
        if self.key == "n":
            kept["dgps"] = {
                label: {k: v for k, v in dgp.items() if k != "n"} if isinstance(dgp, dict) else dgp
                for label, dgp in (content.get("dgps") or {}).items()
            }
        exclude = [entry for entry in self.settings.exclude if self.key not in entry]
        return kept | {
            "replications": _USUAL_REPLICATIONS,
            "measures": [self.measure],
            "exclude": exclude,
        }

    def _with_sizes(self, point: Point, sizes: set[int]) -> Point:
        return replace(point, content=point.content | {"n": sorted(sizes)}) if sizes else point
