"""Find where a simulated curve reaches a target, with few replications far from there.

The search scans the range and narrows a bracket by thirds. It then simulates two values on either
side of the answer, which give the slope, and one between them with most of the replications. Only
these three give the answer and its interval.
"""

import math
from collections.abc import Generator, Mapping, Sequence
from typing import NamedTuple

from sizepower.analysis.probes import Bracket, Probe, Probes
from sizepower.study.goal import Axis

MOST_REPLICATIONS = 1_000_000

_FIRST_COUNT = 256
_REACH = 12.0  # standard errors from the answer to each outer value
_INNER_SHARE = 4  # replications at the inner value for each at an outer one
_MOST_NARROWINGS = 30
_MOST_WINDOWS = 14


class Crossing(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan
    notes: tuple[str, ...] = ()
    rests_on: tuple[float, ...] = ()
    """The values of the key whose probes gave this result."""


type SearchSteps[T] = Generator[dict[float, int], Mapping[float, Probe], T]
"""Yields the replications that it wants at some values of the key, and is sent their probes."""


class _NoValueError(Exception):
    """The measure has no value at a value of the key that the search needs."""


class CrossingSearch:
    def __init__(self, axis: Axis, target: float, precision: float, *, is_rate: bool) -> None:
        self.axis, self.precision = axis, precision
        self.probes = Probes(axis, target, is_rate)
        # A rate needs some ten events of the rarer kind for its normal error to hold.
        self.first_count = _count(10 / min(target, 1 - target) if is_rate else 1)
        # Fewer would put the outer values so far apart that no parabola fits between them.
        self.least_outer_count = self.first_count * (1 if is_rate else 2)

    def steps(self) -> SearchSteps[Crossing]:
        try:
            crossing = yield from self._crossing()
        except _NoValueError as error:
            places = ", ".join(f"{x:g}" for x in sorted(error.args))
            return Crossing(notes=(f"The measure has no value at {places}.",), rests_on=error.args)
        if len(ways := self.probes.rise_and_fall()) < 2:
            return crossing
        said = " and ".join(f"{way} from {a:g} to {b:g}" for way, (a, b) in ways.items())
        return crossing._replace(notes=(f"The curve is not monotone: it {said}.", *crossing.notes))

    def _crossing(self) -> SearchSteps[Crossing]:
        probes = self.probes
        yield from self._probe(self.axis.scan, self.first_count, required=False)
        if len(probes.values()) < 2:
            raise _NoValueError(*probes.at.keys() - probes.values())
        while not probes.brackets() and (
            doubtful := list(filter(self._is_doubtful, probes.values()))
        ):
            yield from self._probe(doubtful, 4 * min(probes.at[x].count for x in doubtful))
        brackets = probes.brackets() or probes.brackets_at_ends()
        for _ in range(_MOST_NARROWINGS):
            if len(brackets) != 1:
                return self._without_answer(brackets)
            if len(thirds := self.axis.spread(*brackets[0], 4)) == 2:
                break
            yield from self._probe(thirds, self.first_count)
            if (narrower := probes.brackets(brackets[0])) in (brackets, []):
                return (yield from self._located(brackets[0]))
            brackets = narrower
        left, right = bracket = brackets[0]
        is_steep = probes.is_rate and any(probes.measure(x) in (0, 1) for x in bracket)
        if self.axis.is_whole and not is_steep:
            return (yield from self._located(bracket))
        note = f"The measure jumps past the target between {left:.8g} and {right:.8g}."
        return Crossing(right, left, right, (note,), bracket)

    def _probe(
        self, values: Sequence[float], count: float, required: bool = True
    ) -> SearchSteps[None]:
        known, count = self.probes.at, _count(count)
        if wanted := [x for x in values if x not in known or known[x].count < count]:
            known |= yield dict.fromkeys(wanted, count)
        if required and (lacking := {*values} - {*self.probes.values()}):
            raise _NoValueError(*lacking)

    def _is_doubtful(self, x: float) -> bool:
        """Whether more replications could still put this value on one side of the target."""
        probes, probe = self.probes, self.probes.at[x]
        is_coarse = probes.se(x, probes.target) > max(self.precision, 1.5 * probe.floor)
        return not probes.side(x) and is_coarse and probe.count < MOST_REPLICATIONS

    def _located(self, bracket: Bracket) -> SearchSteps[Crossing]:
        probes, count = self.probes, self.first_count
        direction = math.copysign(1, probes.measure(bracket[1]) - probes.measure(bracket[0]))
        least, has_bent = self.least_outer_count, False
        for _ in range(_MOST_WINDOWS):
            for_precision = probes.variance / (self._reachable() ** 2 - probes.floor**2)
            needed = _count(max(least, for_precision / _INNER_SHARE))
            count = max(count, min(needed, 8 * count))
            reach = _REACH * math.sqrt(probes.variance / (_INNER_SHARE * count) + probes.floor**2)
            window = self.axis.around(*probes.positions_at((-reach, reach), direction))
            if window[0] == window[1]:
                break
            yield from self._probe(window, count)
            # The new replications may show that the window was too narrow, or to one side.
            left, right = self.axis.around(*probes.positions_at((-reach / 2, reach / 2), direction))
            if count >= needed and window[0] <= left and right <= window[1]:
                (guess,) = probes.positions_at([0], direction, least=count)
                if answer := (yield from self._answer(window, guess, count)):
                    return answer
                if has_bent:
                    break
                # Four times the replications halve the window.
                least, has_bent = 4 * count, True
        return self._rough_answer(direction)

    def _answer(self, window: Bracket, guess: float, count: int) -> SearchSteps[Crossing | None]:
        """The crossing within the window, or None if the curve bends too much there."""
        start, stop = map(self.axis.position, window)

        def key_at(w: float) -> float:
            return self.axis.value(start + w * (stop - start))

        share = (guess - start) / (stop - start)
        inner = self.axis.between(*window, near=key_at(min(max(share, 0.2), 0.8)))
        yield from self._probe(inner, _INNER_SHARE * count)
        values = sorted([*window, *inner])
        while True:
            curve = self.probes.interpolant(values)
            is_outside = not -1e-9 <= start + curve.root * (stop - start) <= 1 + 1e-9
            if is_outside and curve.is_monotone:
                return Crossing(notes=(self._outside(),), rests_on=window)
            ends = curve.root_interval()
            if not (curve.is_monotone and -1 < ends[0] <= ends[1] < 2):
                return None
            se, goal = math.sqrt(max(0, curve.variance(curve.root))), self._reachable()
            counts = {x: self.probes.at[x].count for x in values}
            # Further replications go where they lower the variance at the root the most.
            gains = {
                x: abs(one(curve.root)) / counts[x]
                for x, one in zip(values, curve.basis, strict=True)
            }
            best = max(gains, key=lambda x: gains[x])
            if se <= goal or counts[best] >= MOST_REPLICATIONS:
                break
            yield from self._probe([best], counts[best] * min(4, 1.2 * (se / goal) ** 2))
        cause = (
            f"The limit is {MOST_REPLICATIONS:,} replications at each value."
            if se > goal
            else "To reduce it, raise the `replications` of the simulated null."
        )
        note = f"The measure's standard error at the answer is {se:.2g}. {cause}"
        notes = (note,) if se > self.precision else ()
        value, low, high = map(key_at, (curve.root, *ends))
        return Crossing(value, low, high, notes, tuple(values))

    def _rough_answer(self, direction: float) -> Crossing:
        """A crossing whose interval assumes only that the curve is monotone."""
        if len(brackets := self.probes.brackets()) != 1:
            return self._without_answer(brackets)
        low, high = brackets[0]
        (root,) = self.probes.positions_at([0], direction)
        note = (
            "The curve is flat or uneven near the answer, so the interval is wide: it runs "
            "between the nearest values that are clearly on either side of the target. A smaller "
            "`precision` may narrow it."
        )
        return Crossing(min(max(self.axis.value(root), low), high), low, high, (note,), (low, high))

    def _reachable(self) -> float:
        """The precision, or nearly the best that the noise of a simulated null allows."""
        return max(self.precision, 1.2 * self.probes.floor)

    def _without_answer(self, brackets: Sequence[Bracket]) -> Crossing:
        values = self.probes.values()
        ends, lacking = (values[0], values[-1]), sorted(self.probes.at.keys() - values)
        near = [x for x in values if not self.probes.side(x)]
        if brackets:
            places = ", and ".join(f"between {a:g} and {b:g}" for a, b in brackets)
            note = (
                f"The target is reached more than once: {places}. Narrow the search range so that "
                "it holds only one of them."
            )
        elif len(near) > 1 and near == values[: len(near)] != values:
            note = self._at_end(f"up to {near[-1]:g}", f"at most {values[len(near)]:g}")
        elif len(near) > 1 and near == values[-len(near) :] != values:
            note = self._at_end(f"from {near[0]:g} on", f"at least {values[-len(near) - 1]:g}")
        elif len(near) > 1 or {*near} - {*ends}:
            places = f"at {near[0]:g}" if len(near) == 1 else f"from {near[0]:g} to {near[-1]:g}"
            note = (
                f"The measure is not significantly different from the target {places}, and never "
                "clearly passes it. A smaller `precision` may show whether it does."
            )
        else:
            note = self._outside()
        return Crossing(notes=(note,), rests_on=(*ends, *lacking))

    def _at_end(self, stretch: str, bound: str) -> str:
        return (
            f"The measure is not significantly different from the target {stretch}, so any answer "
            f"is {bound}. A smaller `precision` or a wider range may find it."
        )

    def _outside(self) -> str:
        first, *_, last = self.probes.values()
        seen = (
            f"{self.probes.measure(x):.3g} (se {self.probes.at[x].estimate.se:.2g}) at {x:g}"
            for x in (first, last)
        )
        return f"The target lies outside the range: the measure is {' and '.join(seen)}."


def _count(replications: float) -> int:
    """The replications rounded up to whole blocks, which are the cheapest to draw."""
    return min(MOST_REPLICATIONS, _FIRST_COUNT * math.ceil(replications / _FIRST_COUNT))
