"""The damage that a backup must not take in, and what the therapist is told of it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from sqlalchemy import select

from app.record.backup.integrity_check import is_whole
from app.record.clinic import Clinic
from app.record.data_folder import DATABASE
from app.system.errors import UserError
from app.system.progress import Progress
from app.system.translation import _
from db.errors import BusyError, StoreError
from db.tables import Patient, Run, StoredModel
from db.terms import Outcome

_MOST_NAMED = 8


def in_the_database(clinic: Clinic) -> list[str]:
    """Its name, if it is damaged. One that was cut to nothing opens as a new one, and only its files give it away."""
    try:
        with clinic.store.reading() as session:
            has_patients = session.scalar(select(Patient.id).limit(1)) is not None
        emptied = not has_patients and any(clinic.folder.glob("recordings/*"))
        return [DATABASE] if emptied or clinic.store.faults() else []
    except BusyError:
        raise
    except StoreError:
        return [DATABASE]


def missing_patients(salvaged: Clinic, codes: Mapping[str, str]) -> list[str]:
    """Names the patients, of these by id, who could not be read from a damaged database. Raises if none could."""
    with salvaged.store.reading() as session:
        saved = set(session.scalars(select(Patient.id)))
    if not saved:
        raise UserError(_("The database is damaged, and no record could be read from it: restore an earlier backup."))
    return [_("the record of {code}").format(code=code) for key, code in codes.items() if key not in saved]


def in_the_files(clinic: Clinic, ids: Sequence[str], progress: Progress) -> dict[str, str]:
    """The names, by id, of the recordings and models among these that are damaged or missing."""
    damaged = {}
    for index, row_id in enumerate(ids):
        progress(index / len(ids))
        with clinic.store.reading() as session:  # one at a time, as months of selections would fill the memory
            run = session.get(Run, row_id)
            model = session.get(StoredModel, row_id)
            if run and run.recorded and run.outcome != Outcome.RUNNING and not is_whole(clinic, run):
                path, owner = clinic.recording_path(row_id), run.visit.patient_id
            elif model and not is_whole(clinic, model):
                path, owner = clinic.model_path(row_id), model.patient_id
            else:
                continue
            damaged[row_id] = f"{path.relative_to(clinic.folder).as_posix()} ({session.get_one(Patient, owner).code})"
    return damaged


def _listed(damaged: Sequence[str]) -> str:
    named = ", ".join(damaged[:_MOST_NAMED])
    if len(damaged) <= _MOST_NAMED:
        return named
    return _("{names}, and {count} more").format(names=named, count=len(damaged) - _MOST_NAMED)


def require_new_name(path: Path, damaged: Sequence[str]) -> None:
    if damaged and path.exists():
        why = _(
            "{file} was not replaced, as it may hold the only good copy of what is damaged or missing here: {names}. "
            "Save what is whole under another name, and then mend the rest from {file}."
        )
        raise UserError(why.format(file=path.name, names=_listed(damaged)))


def damage_lines(damaged: Sequence[str]) -> list[str]:
    """What to say of a backup that was saved in spite of this damage."""
    if not damaged:
        return []
    left_out = _("It holds only what is whole. Damaged or missing: {names}.").format(names=_listed(damaged))
    if DATABASE in damaged:
        remedy = _("Keep your earlier backups. Restore the last good one, and then merge this one into it.")
    else:
        remedy = _("Keep your earlier backups. Merging one that holds those files mends them.")
    return [left_out, remedy]
