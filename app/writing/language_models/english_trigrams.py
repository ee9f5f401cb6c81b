"""English word trigrams, from the model that comes with pocketsphinx."""

from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from app.decoding.array_types import Array
from app.system.ascii_paths import readable_by_c

START, END = "<S>", "</S>"
_LOG_BASE = 1.0001


@cache
def _model() -> Any:
    import pocketsphinx

    with readable_by_c(Path(pocketsphinx.get_model_path("en-us/en-us.lm.bin"))) as name:
        return pocketsphinx.NGramModel.readfile(name)


def english_chances(before: Sequence[str], lowered_words: Iterable[str]) -> Array:
    """The chance of each word after the last two of `before`; 0 for a word that the model lacks."""
    prob, history = _model().prob, [word.lower() for word in before[:-3:-1]]
    logs = np.array([prob([word, *history]) for word in lowered_words], dtype=float)
    return np.asarray(np.exp(np.log(_LOG_BASE) * logs))
