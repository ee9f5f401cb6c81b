"""A patient's lists of phrases and needs, stored so that two laptops' edits can both hold after a merge.

An entry that stays in the list keeps its row. So an entry that one laptop deletes does not come back because the other
has added something.
"""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import count

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.record.corrections import discard
from app.record.erasure_tombstones import ids_of
from app.system.errors import UserError
from app.system.translation import _
from db.base import derived_id
from db.record import Deletion, Need, Phrase

_MOST_ENTRIES = 200
ListTable = type[Phrase] | type[Need]


def _rows(session: Session, table: ListTable, patient_id: str) -> list[Phrase | Need]:
    query = select(table).filter_by(patient_id=patient_id).order_by(table.position, table.text)
    return [row for row in session.scalars(query) if isinstance(row, Phrase | Need)]


def entries(session: Session, table: ListTable, patient_id: str) -> list[str]:
    """Each entry once, as two laptops may have added the same one."""
    return list(dict.fromkeys(row.text for row in _rows(session, table, patient_id)))


def store_entries(
    session: Session, table: ListTable, patient_id: str, texts: Sequence[str], usual: Sequence[str] = ()
) -> None:
    """Makes the list `texts`. An empty list stands for the `usual` one, which is then what is being edited.

    A list that a merge or an earlier release has left too long may stay so, but not grow.
    """
    if len(texts) > max(_MOST_ENTRIES, len(entries(session, table, patient_id))):
        why = _("The list has {count:,} entries: keep it to {most}.")
        raise UserError(why.format(count=len(texts), most=_MOST_ENTRIES))
    if texts and not _rows(session, table, patient_id):
        _store_usual(session, table, patient_id, usual)
    rows, old = _rows(session, table, patient_id), entries(session, table, patient_id)
    blocks = SequenceMatcher(None, old, list(texts), autojunk=False).get_matching_blocks()
    staying = {text for block in blocks for text in old[block.a : block.a + block.size]}
    positions = {row.text: row.position for row in reversed(rows) if row.text in staying}
    discard(session, patient_id, (row for row in rows if row.text not in staying))
    # A new entry goes halfway between its neighbours, so that no other row has to change.
    previous_position = min(positions.values(), default=0) - 1
    for place, text in enumerate(texts):
        if text in positions:
            previous_position = positions[text]
        else:
            next_position = next(
                (positions[later] for later in texts[place:] if later in positions), previous_position + 2
            )
            previous_position = (previous_position + next_position) / 2
            session.add(table(patient_id=patient_id, position=previous_position, text=text))


def _store_usual(session: Session, table: ListTable, patient_id: str, usual: Sequence[str]) -> None:
    """Every laptop gives these rows the same ids, so deleting one on either laptop deletes it on both."""
    shared_id = min(ids_of(session, patient_id))
    for place, text in enumerate(usual):
        ids = (derived_id(shared_id, table.__tablename__, text, str(number)) for number in count())
        unused = next(each for each in ids if not session.get(Deletion, each))
        session.add(table(id=unused, patient_id=patient_id, position=place, text=text))
