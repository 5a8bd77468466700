"""The reference cases for skewed and heavy-tailed errors, in this project's terms."""

from support import family, known_answers

CASES = known_answers("hambuckers2017")["cases"]
_KINDS = {"ged": "exponential_power", "skewt": "hansen_skewed_t"}
_SHAPES = {"nu": "nu", "lambda": "skew", "zeta": "zeta", "rho": "rho"}


def cases(kind):
    return [(case["inputs"], case["expected"]) for case in CASES if case["kind"] == kind]


def named(label, parameters=()):
    shapes = {"nu": "p"} if label == "ged" else _SHAPES
    given = {shapes[name]: parameters[name] for name in parameters if name in shapes}
    return family(_KINDS.get(label, label), **given)
