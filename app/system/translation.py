"""Marks the sentences that people read, and looks them up with gettext.

Mark a whole sentence, with named places for its values: `_("{code} has no calibration.").format(code=code)`. Use
`ngettext` where it depends on a number. In a table, mark each sentence with `N_`, and apply `_` where it is shown.
"""

from gettext import NullTranslations

catalogue = NullTranslations()


def _(message: str) -> str:
    return catalogue.gettext(message)


def ngettext(singular: str, plural: str, count: int) -> str:
    return catalogue.ngettext(singular, plural, count)


def N_(message: str) -> str:
    return message
