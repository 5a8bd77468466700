"""General-to-specific selection with a level for each class."""

import numpy as np
import pytest

from sizepower.families.family import Family
from sizepower.numerics.samples import Samples
from sizepower.parts import Scope, within
from sizepower.procedures.procedure import Procedure

KINDS = {"n": "normal", "ep": "exponential_power", "t": "t"}


def selector(level, classes=(["n", "ep"], ["n", "t"])):
    with within(Scope(candidates={label: Family.model_validate(k) for label, k in KINDS.items()})):
        given = {"classes": list(classes), "level": level}
        return Procedure.model_validate({"kind": "general_to_specific", **given})


def test_each_class_is_tested_at_its_own_level():
    samples = Samples.of(np.random.default_rng(1).standard_t(12, (200, 100)) / 1.2**0.5)
    both = selector([0.01, 0.4]).eligible(samples)
    first, second = selector(0.01, ["n", "ep"]), selector(0.4, ["n", "t"])
    np.testing.assert_array_equal(both["ep"], first.eligible(samples)["ep"])
    np.testing.assert_array_equal(both["t"], second.eligible(samples)["t"])
    assert both["ep"].mean() < 0.2 < 0.5 < both["t"].mean()


@pytest.mark.parametrize(
    ("level", "message"), [([0.1] * 3, "each of the 2"), ([0.1, 5], "between")]
)
def test_bad_levels_are_refused(level, message):
    with pytest.raises(ValueError, match=message):
        selector(level)
