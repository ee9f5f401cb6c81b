"""What the cells of a writing screen can do. A *key* is a character, a control, or one of the actions named here."""

import math
from collections.abc import Sequence

from paradigms.layout import DELETE, NEEDS, PAUSE, SAY, SEND, SPACE, TURN_PAGE, Layout

# These keep their cells on every page.
CONTROLS = (SPACE, DELETE, TURN_PAGE, SAY, PAUSE, NEEDS)
# An action has no cell of its own. It is stored as a selection's label, where no word can be mistaken for it.
NEW_LINE, UNDO_WORD, AGAIN, CAPITAL, JOIN = "<new line>", "<undo word>", "<again>", "<capital>", "<join>"
ACTIONS = (NEW_LINE, UNDO_WORD, AGAIN, CAPITAL, JOIN)
ENTER = "<enter>"  # a further action, where messages are typed into another program
DOZE = "<rest>"  # the label of the empty selection after which the speller rested by itself
KEEP_SPACE = "<space>"  # SPC after a space that came by itself
NOTHING = "<nothing>"  # a blank cell
BACK, EDIT = "<back>", "<edit>"  # These are only shown: on the cell that turns the page, and on the group of actions.

SIGNS = (*".?,'-:@!/_%+()€$\";&£=#*",)  # the most useful first, as a screen takes as many as it has room for
ESSENTIAL_SIGNS = SIGNS[: SIGNS.index("_") + 1]  # every screen has these
# Each of these cells stands for a group of keys. Choosing it spreads that group over them all.
GROUP_CELLS = tuple(f"GROUP{number}" for number in range(1, 13))


def opening(group: int) -> str:
    return f"<group {group}>"


def group_opened_by(key: str | None) -> int | None:
    return int(key[len("<group ") : -1]) if key and key.startswith("<group ") else None


def accenting(letter: str) -> str:
    """The key that puts this accented letter in place of the last one."""
    return f"<{letter}>"


def accent_of(key: str | None) -> str | None:
    return key[1] if key and len(key) == 3 and key == accenting(key[1]) and key[1].isalpha() else None


def is_action(label: str | None) -> bool:
    named = (*ACTIONS, ENTER, DOZE, KEEP_SPACE, NOTHING, BACK, EDIT)
    return label in named or group_opened_by(label) is not None or accent_of(label) is not None


def in_words(label: str) -> str:
    """For the therapist, who reads a list of selections."""
    return label[1:-1] if is_action(label) else label


def group_label(keys: Sequence[str]) -> str:
    shown = [accent_of(key) or key for key in keys]
    if keys[0] in ACTIONS:
        return EDIT
    if len(keys) > 2 and keys[0] not in SIGNS and not accent_of(keys[0]):
        return f"{keys[0]}–{keys[-1]}"
    return " ".join(shown[:3])


def split_evenly(keys: Sequence[str], count: int) -> list[tuple[str, ...]]:
    """The last groups take what is left over."""
    return [tuple(keys[len(keys) * i // count : len(keys) * (i + 1) // count]) for i in range(count)]


def first_page_groups(layout: Layout) -> dict[str, tuple[str, ...]]:
    """In large print, the keys that each cell stands for: letters, and signs in the last cell if there is room."""
    cells = [cell for cell in GROUP_CELLS if cell in layout.symbols]
    count = min(len(layout.grouped), max(len(cells) - 1, math.ceil(len(layout.grouped) / max(len(cells), 1))))
    signs = tuple(sign for sign in SIGNS if sign not in layout.symbols)[: len(cells)]
    return dict(zip(cells, [*split_evenly(layout.grouped, count), signs], strict=False))


def letters_among(symbols: tuple[str, ...]) -> list[str]:
    """What a grid offers besides digits, signs and controls."""
    return [s for s in symbols if not s.isdigit() and s not in (*SIGNS, *CONTROLS, SEND)]
