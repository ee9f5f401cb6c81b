"""Brings the patients of a backup in beside those already here, losing nothing of either."""

import shutil
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import delete, insert, select, update
from sqlalchemy.orm import Session

from app.clinical.record_fields import patient_code
from app.record import audience
from app.record.backup.integrity_check import is_whole
from app.record.backup.making import staged
from app.record.backup.recovery_key import passphrase_of_backup
from app.record.clinic import Clinic
from app.record.corrections import amend
from app.record.data_folder import files_of
from app.record.erasure_tombstones import (
    erased_elsewhere,
    erasure_reminder,
    ids_of,
    keep_despite_erasure,
    tombstones_of,
)
from app.record.merge.conflicts import Conflict, conflict_lines, conflicts_in, discard_unused_pictures, list_conflicts
from app.record.merge.models_in_use import model_lines
from app.record.merge.moved_runs import as_if_beside, erased_with_their_patient, held_elsewhere, take_out
from app.record.merge.resumed_runs import RunFiles, align_runs
from app.record.merge.rows import merged_rows
from app.record.merge.table_rules import Rows
from app.record.model_choice import Use, in_use
from app.record.patients import amend_patient
from app.record.run_placement import put_in_place
from app.record.staged_files import stage_deletion, writing_with_files
from app.record.vocabulary import discard_learned, drop_forgotten_words
from app.system.errors import UserError
from app.system.files import written_whole
from app.system.translation import _
from db import queries
from db.patient_rows import TABLES, rows_by_id
from db.record import Alias, Erasure
from db.tables import Patient, Run, StoredModel
from db.terms import Outcome

_OWNERS = {key.column.table.name for table in TABLES for key in table.foreign_keys}  # the tables that others refer to
_UNCOUNTED = ("aliases", "deletions")
_COUNTED_AS = {
    "sessions": "visits",
    "alsfrs": "ALSFRS-R",
    "changes": "history",
    "responses": "questionnaires",
    "home_alarms": "calls and alarms",
    "need_marks": "urgent needs",
}


class ErasedPatientError(UserError):
    """The file holds patients who were erased, and nobody has said what to do with them."""

    def __init__(self, codes: Sequence[str]) -> None:
        self.fact = f"That file holds {', '.join(codes)}, whose record was erased."
        super().__init__(
            f"{self.fact} Add --erased skip to leave them out, or --erased restore to bring them back. "
            "Nothing was changed."
        )


@dataclass(frozen=True)
class Merged:
    counts: dict[str, int]  # rows added or brought up to date, by table
    conflicts: list[Conflict]
    left_out: list[str]  # the codes of the erased patients who stay erased
    erased_there: list[str]  # the codes of patients here whom another laptop has erased
    models: list[str] = field(default_factory=list)  # which is in use, where the two laptops used different ones
    notes: list[str] = field(default_factory=list)  # what else the merge did that the therapist should know

    def lines(self) -> list[str]:
        return [
            "Nothing was added." if self.left_out and not self.counts else merge_summary(self.counts),
            *(f"{code} was erased, and has been left out." for code in self.left_out),
            *map(erasure_reminder, self.erased_there),
            *self.notes,
            *self.models,
            *conflict_lines(self.conflicts),
        ]


def bring_in(
    clinic: Clinic,
    path: Path,
    passphrase: str | None = None,
    new_code: str | None = None,
    same_person: bool = False,
    restore_erased: bool | None = None,
    at_home: bool = False,
) -> Merged:
    """Merge every patient of the backup at `path` into the clinic, with their files. It happens whole or not at all.

    new_code: the code for a patient who is new here. The backup must hold only one patient.
    same_person: whether a separately made record with the same code is the same person. If not, the merge is refused.
    restore_erased: whether to bring back patients who have a tombstone here. If it is None and there are any,
        `ErasedPatientError` is raised so that the caller can ask.
    at_home: whether the file is the clinic's stick, which makes this the laptop on which its patient writes at home.

    Messages that this laptop may not hold are left out. A damaged file here is mended by a whole one of the backup's.
    """
    passphrase = passphrase_of_backup(path, passphrase)
    with (
        staged(clinic.folder, path, passphrase) as (folder, _partial),
        Clinic(folder, passphrase) as backup,
        backup.store.writing() as theirs,
        writing_with_files(clinic.folder, clinic.store) as (ours, staging_folder),
    ):
        patients = theirs.scalars(select(Patient).order_by(Patient.code_key)).all()
        if new_code and len(patients) != 1:
            raise UserError("A new code needs a file with exactly one patient: leave the code out.")
        tombstones = set(ours.scalars(select(Erasure.id)))
        erased = [
            each
            for each in patients
            if tombstones & tombstones_of(theirs, each.id) and not _known_as(ours, ids_of(theirs, each.id))
        ]
        if erased and restore_erased is None:
            raise ErasedPatientError([patient.code for patient in erased])
        left_out = [] if restore_erased else erased
        merger = _PatientMerger(ours, theirs, clinic.therapist, at_home)
        # Those known here go first, as a correction of their code may free it for a newcomer.
        for patient in sorted(patients, key=lambda each: not _known_as(ours, ids_of(theirs, each.id))):
            if patient not in left_out:
                merger.merge(patient, new_code, same_person)
        for tombstone in set(theirs.scalars(select(Erasure.id))) - tombstones:
            ours.add(Erasure(id=tombstone))
        for patient in erased if restore_erased else ():
            keep_despite_erasure(ours, _known_as(ours, ids_of(theirs, patient.id))[0])
        merger.finish()
        mended = _mendable(clinic, backup, ours, theirs, merger.files.keys())
        if mended:
            merger.notes.append(_("Damaged files that were mended from this copy: {count}.").format(count=len(mended)))
        arriving = merger.files | {row_id: RunFiles(ours=False, row_id=row_id) for row_id in mended}
        for row_id, source in arriving.items():
            if row_id in merger.withheld:
                continue
            origin = files_of(clinic.folder if source.ours else folder, source.row_id)
            _copy_files(origin, files_of(staging_folder, row_id), clinic.recording_path(row_id))
        erased_there, left_out_codes = erased_elsewhere(ours), [patient.code for patient in left_out]
    audience.erase_traces(clinic, merger.withheld)
    return Merged(
        dict(merger.counts), list_conflicts(clinic), left_out_codes, erased_there, merger.models, merger.notes
    )


def _mendable(clinic: Clinic, other: Clinic, ours: Session, theirs: Session, arriving: Collection[str]) -> list[str]:
    """The ids of the runs and models whose files are damaged here, and whole and no shorter in the `other` folder."""
    pairs: list[tuple[Run, Run] | tuple[StoredModel, StoredModel]] = []
    for their_model in theirs.scalars(select(StoredModel)):
        if our_model := ours.get(StoredModel, their_model.id):
            pairs.append((our_model, their_model))
    for their_run in theirs.scalars(select(Run).where(Run.recorded, Run.outcome != Outcome.RUNNING)):
        our_run = ours.get(Run, their_run.id)
        if our_run and our_run.recorded and len(our_run.selections) == len(their_run.selections):
            pairs.append((our_run, their_run))
    staying = ((our, their) for our, their in pairs if our.id not in arriving)
    return [our.id for our, their in staying if not is_whole(clinic, our) and is_whole(other, their)]


def _known_as(session: Session, ids: set[str]) -> list[str]:
    """The ids of the patients here who have any of those ids, as their own or as an alias."""
    aliased = select(Alias.patient_id).where(Alias.id.in_(ids))
    return sorted(session.scalars(select(Patient.id).where(Patient.id.in_(ids) | Patient.id.in_(aliased))))


def _namesake(session: Session, code: str, same_person: bool) -> list[str]:
    """The id of the patient here who has that code, if any. It is an error unless they are the `same_person`."""
    namesake = queries.find_patient(session, code)
    if namesake and not same_person:
        raise UserError(
            f"The code {namesake.code!r} is already used here by a record made separately: say that it is the same "
            "person (--same-person), or bring them in as a new code (--as CODE). Nothing was changed."
        )
    return [namesake.id] if namesake else []


class _PatientMerger:
    """Merges their patients into our database one by one, and gathers what was done and which files must be copied."""

    def __init__(self, ours: Session, theirs: Session, author: str, at_home: bool) -> None:
        self._at_home = at_home
        self.withheld: set[str] = set()  # the runs whose messages this laptop may not hold
        self._ours, self._theirs, self._author = ours, theirs, author
        self._strays: list[tuple[str, Rows]] = []  # their runs and models, with the patient who has them here
        self._in_use: list[tuple[Patient, dict[Use, str], dict[Use, StoredModel]]] = []  # before: here, and there
        self.counts: Counter[str] = Counter()
        self.files: dict[str, RunFiles] = {}
        self.models: list[str] = []
        self.notes: list[str] = []

    def _merged(self, before: Rows, incoming: Rows, local_id: str) -> Rows:
        local = {name: {key: dict(row) for key, row in rows.items()} for name, rows in before.items()}
        self.files |= align_runs(local, incoming)
        return merged_rows(local, incoming, local_id)

    def merge(self, patient: Patient, new_code: str | None, same_person: bool) -> None:
        """Merges one of their patients into ours, or adds them. Runs that we keep under another patient wait.

        If the merged code belongs to another patient here, the patient keeps the code that they had here.
        """
        ours, theirs = self._ours, self._theirs
        known_ids = _known_as(ours, ids_of(theirs, patient.id))
        code = patient_code(new_code) if new_code else patient.code
        local_ids = known_ids or _namesake(ours, code, same_person)
        local_id = local_ids[0] if local_ids else patient.id
        used_here = {use: model.id for use, model in in_use(queries.models_of(ours, local_id)).items()}
        if self._at_home:
            audience.note_home_laptop(ours, local_id, familys=not local_ids)
        audience.withhold(theirs, patient.id, audience.readers_of_this_laptop(ours, local_id))
        incoming = rows_by_id(theirs, [patient.id])
        # Two records here that turn out to be one are joined whole. Otherwise only what the file holds is touched.
        joins_two_records = len(local_ids) > 1
        before = rows_by_id(ours, local_ids, None if joins_two_records else incoming["runs"].keys())
        if not joins_two_records:
            before["home_alarms"] = {
                key: it for key, it in before["home_alarms"].items() if key in incoming["home_alarms"]
            }
        take_out(incoming, erased_with_their_patient(ours, incoming))
        self._strays += [(pid, take_out(incoming, ids)) for pid, ids in held_elsewhere(ours, before, incoming).items()]
        after = self._merged(before, incoming, local_id)

        row, row_before = after["patients"][local_id], before["patients"].get(local_id, {})
        code_holder = queries.find_patient(ours, str(row["code"]))
        gets_new_code = bool(new_code) and not known_ids
        if gets_new_code or (code_holder and code_holder.id != local_id):
            row["code"] = row_before.get("code", code)
        row.update(code_key=queries.code_key(str(row["code"])), search_key=row_before.get("search_key", ""))
        _write(ours, before, after, self.counts)
        merged = ours.get_one(Patient, local_id)
        if gets_new_code and any(change["field"] == "code" for change in after["changes"].values()):
            amend(ours, self._author, local_id, merged, {"code": code}, confirmed=["code"])
        amend_patient(ours, self._author, merged, {})  # checks the code, and renews the search keys
        ours.flush()
        self._in_use.append((merged, used_here, in_use(queries.models_of(theirs, patient.id))))

    def finish(self) -> None:
        """Once every patient is here: merges and places the moved runs, and deletes what may no longer be kept."""
        ours = self._ours
        for known_id, strays in self._strays:
            (patient_id,) = _known_as(ours, {known_id})
            before = rows_by_id(ours, [patient_id])
            _write(ours, before, self._merged(before, as_if_beside(before, strays), patient_id), self.counts)
        if moved := put_in_place(ours):
            self.counts["runs"] += moved
            self.notes.append(f"Runs moved to another patient, as was done on the other laptop: {moved}.")
        for patient, used_here, used_there in self._in_use:
            self.models += model_lines(patient.code, used_here, used_there, in_use(queries.models_of(ours, patient.id)))
            discard_unused_pictures(ours, patient)
            drop_forgotten_words(ours, patient.id)
            self.withheld.update(audience.withhold(ours, patient.id, audience.readers_of_this_laptop(ours, patient.id)))
            if patient.learn_words == "yes":
                continue
            if any(conflict["field"] == "learn_words" for conflict in conflicts_in(ours, patient.code)):
                self.notes.append(f"{patient.code}'s learned words are not used until you settle whether they may be.")
            elif discard_learned(ours, patient.id):
                self.notes.append(f"{patient.code} no longer agrees to learning their words, so those were deleted.")


def _write(session: Session, before: Rows, after: Rows, counts: Counter[str]) -> None:
    """Turn the rows `before` into the rows `after`, in an order that breaks no unique or foreign key."""

    def delete_merged_away(owners: bool) -> None:
        for table in TABLES:
            if (table.name in _OWNERS) == owners:
                for row_id in before[table.name].keys() - after[table.name]:
                    session.execute(delete(table).where(table.c.id == row_id))

    delete_merged_away(owners=False)  # first, so that their unique keys are free for the rows that remain
    for table in TABLES:
        old = before[table.name]
        changed = [row for key, row in after[table.name].items() if key in old and row != old[key]]
        for row in changed:
            session.execute(update(table).where(table.c.id == row["id"]).values(row))
        if new := [row for key, row in after[table.name].items() if key not in old]:
            session.execute(insert(table), new)
        if (changed or new) and table.name not in _UNCOUNTED:
            counts[table.name] += len(changed) + len(new)
    delete_merged_away(owners=True)  # last, or the deletion would cascade to rows that have yet to be moved
    session.expire_all()


def _copy_files(source: dict[str, Path], target: dict[str, Path], replaced: Path) -> None:
    """Copies a run's or a model's files to the staged `target`, and stages the deletion of the `replaced` recording.

    Nothing of that may be left. Its checksums, for one, would not fit a run that was cut off.
    """
    pairs = [(file, target["recordings"] / file.name) for file in source["recordings"].glob("*")]
    for file, copy in (*pairs, (source["models"], target["models"])):
        if file.is_file():
            copy.parent.mkdir(0o700, parents=True, exist_ok=True)
            with written_whole(copy) as scratch:
                shutil.copyfile(file, scratch)
    for old in replaced.glob("*") if pairs else ():
        if not (source["recordings"] / old.name).exists():
            stage_deletion(target["recordings"] / old.name)


def merge_summary(counts: dict[str, int]) -> str:
    added = ", ".join(f"{_COUNTED_AS.get(table, table.replace('_', ' '))} {count}" for table, count in counts.items())
    return f"Added or brought up to date: {added}." if counts else "Everything in that file is here already."
