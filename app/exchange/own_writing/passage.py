"""A piece of writing, and whose it is."""

from typing import NamedTuple


class Passage(NamedTuple):
    text: str
    author: str = ""  # blank where the file names nobody, as in a letter
