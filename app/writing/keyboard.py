"""Which key each cell of a writing screen has, on the first page, on the second, and while a group is open."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from app.writing import orthography
from app.writing.message_draft import Draft
from paradigms import keys
from paradigms.keys import ACTIONS, CONTROLS, ESSENTIAL_SIGNS, GROUP_CELLS, NOTHING, SIGNS
from paradigms.layout import SEND, SPACE, TURN_PAGE, WORD_CELLS, Layout

Page = Mapping[str, tuple[str, ...]]  # by cell: its key, or the keys of the group that it opens
_DIGITS = (*"1234567890",)
_GROUPS = 6  # on a second page that has too few cells for its keys


@dataclass(frozen=True)
class Keyboard:
    layout: Layout
    language: str = ""

    @cached_property
    def letters(self) -> tuple[str, ...]:
        own = (s for s in keys.letters_among(self.layout.symbols) if s not in (*WORD_CELLS, *GROUP_CELLS))
        return (*own, *self.layout.grouped)

    @cached_property
    def accents(self) -> dict[str, tuple[str, ...]]:
        """By the plain letter, those that have no cell of their own."""
        found = orthography.accents(self.language).items() if TURN_PAGE in self.layout.symbols else ()
        return {
            plain: tuple(c for c in some if c not in self.letters) for plain, some in found if plain in self.letters
        }

    @property
    def actions(self) -> tuple[str, ...]:
        return (*ACTIONS, keys.ENTER) if self.layout.has_enter else ACTIONS

    @cached_property
    def characters(self) -> frozenset[str]:
        """All that can be written."""
        pages = (self._first_page, self._second_page(""))
        found = {key for page in pages for its_keys in page.values() for key in its_keys}
        accented = (letter for letters in self.accents.values() for letter in letters)
        spaces = (" " if SPACE in found else "", "\n" if keys.NEW_LINE in found else "")
        return frozenset(key for key in (*found, *accented, *spaces) if len(key) == 1)

    @cached_property
    def _first_page(self) -> Page:
        own = {cell: (NOTHING if cell in GROUP_CELLS else cell,) for cell in self.layout.symbols}
        return own | keys.first_page_groups(self.layout)

    @cached_property
    def _group_cells(self) -> list[str]:
        cells = [cell for cell in GROUP_CELLS if cell in self.layout.symbols]
        return cells or [cell for cell in self.layout.symbols if cell not in (*CONTROLS, SEND, *WORD_CELLS)][:_GROUPS]

    @cached_property
    def _second_pages(self) -> dict[str, Page]:
        return {}

    def _second_page(self, last_letter: str) -> Page:
        """The page of digits, signs, actions and the accents for `last_letter`; the first page if there is no other.

        Every key keeps its place, so the cells for accents are blank after a letter that takes none.
        """
        if TURN_PAGE not in self.layout.symbols:
            return self._first_page
        last_letter = last_letter if last_letter in self.accents else ""
        if last_letter not in self._second_pages:
            accents = tuple(map(keys.accenting, self.accents.get(last_letter, ())))
            changed = self._one_key_a_cell(accents) or self._grouped(accents)
            self._second_pages[last_letter] = {**self._first_page, **changed}
        return self._second_pages[last_letter]

    def _one_key_a_cell(self, accents: tuple[str, ...]) -> Page | None:
        """The second page with no groups, or None if there are too few cells.

        The actions take the cells that have room for a word. The digits, the accents and as many signs as fit take the
        other letters' and words' cells. A sign that keeps its cell from the first page is not repeated.
        """
        if self.layout.grouped:
            return None
        symbols = self.layout.symbols
        sign_cells = [cell for cell in symbols if cell in SIGNS]
        word_cells = [cell for cell in symbols if cell in WORD_CELLS]
        for_actions = [*word_cells, *reversed(sign_cells), *reversed(self.letters)][: len(self.actions)]
        free = [cell for cell in (*self.letters, *word_cells) if cell not in for_actions]
        most_accents = max(map(len, self.accents.values()), default=0)
        needed = [*_DIGITS, *accents, *[NOTHING] * (most_accents - len(accents))]
        essential = [sign for sign in ESSENTIAL_SIGNS if sign not in sign_cells]
        if len(needed) + len(essential) > len(free):
            return None
        further = [sign for sign in SIGNS if sign not in essential and (sign not in sign_cells or sign in for_actions)]
        shown = sorted([*essential, *further][: len(free) - len(needed)], key=SIGNS.index)
        filled = [*self.actions, *needed, *shown, *[NOTHING] * len(free)]
        return {cell: (key,) for cell, key in zip([*for_actions, *free], filled, strict=False)}

    def _grouped(self, accents: tuple[str, ...]) -> Page:
        """A second page whose cells each open a group: digits in two, the actions, signs in two, and accents."""
        cells = self._group_cells
        signs = [sign for sign in SIGNS if sign not in self.layout.symbols or sign in cells][: 2 * len(cells)]
        digits = keys.split_evenly(sorted(_DIGITS), 2)
        groups = [*digits, self.actions, *keys.split_evenly(signs, 2), accents or (NOTHING,)]
        return dict(zip(cells, [*groups, *[(NOTHING,)] * len(cells)], strict=False))

    def page(self, draft: Draft) -> Page:
        """What the patient now has before them."""
        page = self._second_page(draft.text[-1:]) if draft.second_page else self._first_page
        if draft.group is None:
            return page
        spread = [*page[self._group_cells[draft.group]], *[NOTHING] * len(self._group_cells)]
        return {**page, **{cell: (key,) for cell, key in zip(self._group_cells, spread, strict=False)}}

    def offers(self, draft: Draft) -> dict[str, str]:
        """What each cell would do, for the cells where that is not their own symbol."""
        offers = {
            cell: its_keys[0] if len(its_keys) == 1 else keys.opening(self._group_cells.index(cell))
            for cell, its_keys in self.page(draft).items()
            if its_keys != (cell,)
        }
        return offers | ({SPACE: keys.KEEP_SPACE} if draft.soft_space and SPACE in self.layout.symbols else {})

    def labels(self, draft: Draft) -> dict[str, str]:
        """What those cells show."""
        labels = {}
        for cell, its_keys in self.page(draft).items():
            if len(its_keys) > 1:
                labels[cell] = keys.group_label(its_keys)
            elif (key := its_keys[0]) != cell:
                labels[cell] = keys.accent_of(key) or key.replace(NOTHING, "")
        return labels

    def cell_towards(self, draft: Draft, key: str) -> str:
        """The cell to choose next in order to reach a key. The one that turns the page also closes a group."""
        return next((cell for cell, its_keys in self.page(draft).items() if key in its_keys), TURN_PAGE)
