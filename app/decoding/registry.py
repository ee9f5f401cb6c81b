"""The decoders on offer."""

from app.decoding import beamformers
from app.decoding.linear import blda, linear
from app.decoding.method import Method
from app.decoding.naive_bayes import naive_bayes
from app.errors import UserError

METHODS = {
    "blda": linear("Bayesian LDA", blda),
    "cfms-nb": naive_bayes("C-FMS filter, naive Bayes", lambda t: beamformers.c_fms(t.x, t.y)),
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise UserError(f"There is no decoder {name!r}: choose from {', '.join(METHODS)}.")
    return METHODS[name]
