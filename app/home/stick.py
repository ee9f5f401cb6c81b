"""The stick's four journeys: written at the clinic, read at home, written at home, and read at the clinic."""

import os
import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.home import disk_space, spare_room, stick_codes, stick_contents, stick_files
from app.home.carer_sheet import ICON_NAME, is_a_demonstration, sheet_pdf
from app.home.carer_words import CARERS, called, carer_words
from app.home.stick_files import SHEET, Part, Receipt
from app.home.typing_setup import trial_of_typing
from app.record import audience, home_plans, models
from app.record.backup.integrity_check import is_whole
from app.record.backup.making import back_up_rows
from app.record.clinic import Clinic
from app.record.data_folder import files_of
from app.record.deidentification import pseudonym
from app.record.home_plans import PlanChange
from app.record.merge.from_backup import Merged, bring_in
from app.record.rigs import Rig, saved_rigs, store_rig
from app.system import icons
from app.system.errors import UserError
from app.system.files import written_whole
from app.system.progress import Progress
from app.system.translation import _
from app.writing.instructions.phrase_files import PATIENTS, own_files
from app.writing.sending import KEYS
from db import queries
from db.tables import HomeAlarm, HomePlan, Patient, Run, StoredModel, TrainingRun
from db.terms import Audience, Mode, Origin


@dataclass(frozen=True)
class WrittenStick:
    folder: Path
    code: str  # which opens it


def write_for_home(
    clinic: Clinic,
    code: str,
    stick: Path,
    change: PlanChange,
    passphrase: str | None = None,
    paper: str = "a4",
    progress: Progress = lambda done: None,
) -> WrittenStick:
    """At the clinic: writes the patient's file, the carer's sheet and a receipt, and stores the changed plan.

    The plan changes only if the stick is written. `code` is the patient's. A `passphrase` becomes the stick's code.
    """
    patient, folder = clinic.patient(code), stick_files.folder_on(stick)
    stick_files.require_own(clinic, patient, folder)
    damaged = _damaged_files(clinic, patient, str(change.values["paradigm"]))
    home_file = stick_files.path_for(folder, Part.FOR_HOME, patient)
    receipt_file = stick_files.path_for(folder, Part.RECEIPT, patient)
    with home_plans.changing_plan(clinic, patient, change) as (session, plan):
        stick_code = stick_codes.code_for(session, patient.id, passphrase)
        sheet = sheet_pdf(clinic, patient, plan, paper)
        folder.mkdir(exist_ok=True)
        _copy_own_wording(patient, clinic.folder, folder)
        with written_whole(folder / SHEET) as scratch:
            scratch.write_bytes(sheet)
            back_up_rows(clinic, stick_contents.for_home(session, patient, damaged), home_file, stick_code, progress)
        stick_files.write_receipt(clinic, receipt_file, _receipt(session, patient), stick_code)
        stick_files.make_safe_to_pull(folder, home_file, receipt_file)
    return WrittenStick(folder, stick_code)


def _damaged_files(clinic: Clinic, patient: Patient, paradigm: str) -> set[str]:
    """The ids of the models and calibrations that cannot travel. Raises if home could not write without one."""
    with clinic.store.reading() as session:
        stored = queries.models_of(session, patient.id)
        trained_on = Run.id.in_({link.run_id for model in stored for link in model.training_runs})
        runs = session.scalars(select(Run).where(trained_on, Run.recorded, Run.audience == Audience.ANYONE)).all()
    rows: list[Run | StoredModel] = [*stored, *runs]
    damaged = {row.id for row in rows if not is_whole(clinic, row)}
    if models.model_for(stored, patient.code, paradigm, Origin.AMPLIFIER).id in damaged:
        raise UserError(
            _(
                "The model that they would write with is missing or damaged: merge a backup to mend it, or calibrate "
                "again. Nothing was changed."
            )
        )
    return damaged


def _receipt(session: Session, patient: Patient) -> Receipt:
    """Which runs, models and calls the clinic has, and which runs no longer count for the patient.

    A shared message that has come back without its words, on a stick that had no code, is still awaited.
    """
    awaited = (Run.audience == Audience.SHARED) & ~Run.selections.any() & (Run.home["writing_s"].as_float() > 0)
    own = set(session.scalars(queries.all_runs(patient.id)))
    received = own - set(session.scalars(queries.all_runs(patient.id).where(awaited)))
    received.update(session.scalars(select(StoredModel.id).filter_by(patient_id=patient.id)))
    alarms = session.execute(select(HomeAlarm.__table__).filter_by(patient_id=patient.id)).mappings()
    received.update(stick_contents.state_id(dict(alarm)) for alarm in alarms)
    withdrawn = (own | queries.moved_runs(session, patient.id)) - set(
        session.scalars(queries.counting_runs(patient.id))
    )
    return Receipt(sorted(received), sorted(withdrawn))


def _copy_own_wording(patient: Patient, source: Path, target: Path) -> None:
    for kind in (PATIENTS, CARERS):
        for file in own_files(patient.language, source, kind):
            (target / kind.folder).mkdir(exist_ok=True)
            with written_whole(target / kind.folder / file.name) as scratch:
                shutil.copyfile(file, scratch)


def bring_home(clinic: Clinic, stick: Path | None, typed: str | None, code: str | None = None) -> Patient:
    """At home. `typed` is needed only for a code that is new here. With a `code`, it must be that patient's stick."""
    patient = _read_at_home(clinic, stick, typed, code)[0]
    spare_room.hold_for(clinic.folder, stick_files.file_on(stick, Part.FOR_HOME))
    return patient


def _read_at_home(clinic: Clinic, stick: Path | None, typed: str | None, code: str | None) -> tuple[Patient, Receipt]:
    """Merges the clinic's file, remembers its code, deletes withdrawn calibrations, and takes the rig and wording.

    `typed` is a stick's code, and `code` a patient's.
    """
    file = stick_files.file_on(stick, Part.FOR_HOME)
    if code:
        stick_files.require_own(clinic, clinic.patient(code), file.parent)
    codes = stick_files.codes_to_try(clinic, file, typed)
    _merged, stick_code = stick_files.opened_with(codes, lambda each: bring_in(clinic, file, each, at_home=True))
    if not ((patient := stick_files.owner_of(clinic, file)) and (plan := home_plans.plan_of(clinic, patient))):
        why = _("{file} was not written for home, or was renamed: write the stick again.")
        raise UserError(why.format(file=file.name))
    receipt = stick_files.read_receipt(clinic, file.parent, stick_code)
    with clinic.store.writing() as session:
        if stick_code and stick_code not in stick_codes.known_codes(session, patient.id):  # a passphrase of 0.3.0
            stick_codes.code_for(session, patient.id, stick_code)
        gone = _drop_withdrawn(session, patient, receipt.withdrawn)
    for files in (files_of(clinic.folder, row_id) for row_id in gone):
        shutil.rmtree(files["recordings"], ignore_errors=True)
        files["models"].unlink(missing_ok=True)
    _take_the_rig(clinic, plan)
    _copy_own_wording(patient, file.parent, clinic.folder)
    return patient, receipt


def _drop_withdrawn(session: Session, patient: Patient, run_ids: list[str]) -> list[str]:
    """Deletes the calibrations that the clinic has withdrawn, and their models. Returns the ids of both."""
    if not audience.is_the_familys(session, patient.id):
        return []
    may_go = Run.home.is_(None) | (Run.mode == Mode.CALIBRATION)  # What the patient wrote here stays.
    runs = session.scalars(queries.all_runs(patient.id).where(Run.id.in_(run_ids), may_go)).all()
    trained = session.scalars(select(TrainingRun.model_id).where(TrainingRun.run_id.in_(runs))).all()
    session.execute(delete(StoredModel).where(StoredModel.id.in_(trained)))
    session.execute(delete(Run).where(Run.id.in_(runs)))
    return [*runs, *trained]


def _take_the_rig(clinic: Clinic, plan: HomePlan) -> None:
    """The clinic's rig replaces the one of that name here, but for how this laptop finds the headset and the screen."""
    if not plan.rig:
        return
    rig = Rig.from_json(plan.rig)
    if own := next((each for each in saved_rigs(clinic) if each.name == rig.name), None):
        same_board = own.board == rig.board
        rig = replace(
            rig, screen=own.screen, port=own.port if same_board else rig.port, any_id=own.any_id or rig.any_id
        )
    if rig != own:
        store_rig(clinic, rig)


def add_icon(clinic: Clinic, patient: Patient) -> list[Path]:
    """Adds the icon of the carer's screen, which also opens it at every login. Returns the files made."""
    if os.environ.get("P300CLINIC_NO_ICON"):
        return []
    with suppress(OSError):  # The icon of 0.3.0 had their name, which may be too long for a file's.
        icons.remove(icons.Icon(carer_words(clinic, patient)("title", name=called(patient))))
    # With one patient the icon names none, and so outlasts a change of their code.
    if len(home_plans.patients_with_a_plan(clinic)) == 1:
        return icons.add(icons.Icon(ICON_NAME, ("--data", str(clinic.folder), "home")), at_login=True)
    arguments = ("--data", str(clinic.folder), "home", "--", patient.code)
    return icons.add(icons.Icon(f"{ICON_NAME} {pseudonym(patient.id)[:4]}", arguments), at_login=True)


def set_up_lines(clinic: Clinic, patient: Patient, added_icons: list[Path]) -> list[str]:
    """What the therapist is told. If messages are to be typed, that is tried first."""
    plan = home_plans.plan_of(clinic, patient)
    lines = [_("This laptop is set up for {code}.").format(code=patient.code)]
    if clinic.store.passphrase:
        lines.append(_("This laptop's data is encrypted, so the carer must type its passphrase at every start."))
    if plan and is_a_demonstration(clinic, patient, plan):
        lines.append(_("SIMULATED: this stick is a demonstration, and nobody can write with it."))
    if plan and plan.send == KEYS:
        lines.append(trial_of_typing())
    return [*lines, *(_("Added the icon {path}").format(path=path) for path in added_icons)]


def write_for_the_clinic(clinic: Clinic, code: str, stick: Path | None, typed: str | None = None) -> Path:
    """At home. The clinic's news is read first, as it may say that the patient no longer shares their messages."""
    disk_space.make_room(clinic)
    with spare_room.lent(clinic.folder):
        path = _write_for_the_clinic(clinic, code, stick, typed)
    for file in stick_files.files_in(path.parent, Part.FOR_HOME):
        spare_room.hold_for(clinic.folder, file)
    return path


def _write_for_the_clinic(clinic: Clinic, code: str, stick: Path | None, typed: str | None) -> Path:
    """Reads in any file for home, and then writes what the clinic's receipt does not list. Returns the new file."""
    clinic.mark_interrupted()
    patient, folder, receipt = clinic.patient(code), stick_files.folder_on(stick), Receipt()
    stick_files.require_own(clinic, patient, folder)
    if stick_files.files_in(folder, Part.FOR_HOME):
        patient, receipt = _read_at_home(clinic, stick, typed, code)
    with clinic.store.reading() as session:
        # A laptop that has met only sticks of 0.3.0 has no code. Its figures travel, and its messages wait for one.
        stick_code = next(iter(stick_codes.known_codes(session, patient.id)), None)
        rows = stick_contents.for_the_clinic(session, patient, set(receipt.received), with_messages=bool(stick_code))
    if clinic.store.passphrase and not stick_code:
        raise UserError(_("The data here is encrypted, so the stick must be too: write it again at the clinic."))
    path = stick_files.path_for(folder, Part.FOR_THE_CLINIC, patient)
    folder.mkdir(exist_ok=True)
    back_up_rows(clinic, rows, path, stick_code, lambda done: None)
    stick_files.make_safe_to_pull(folder, path)
    return path


def bring_back(clinic: Clinic, stick: Path | None, typed: str | None = None) -> Merged:
    """At the clinic. Once it is merged, the file from home makes way for a receipt."""
    file = stick_files.file_on(stick, Part.FOR_THE_CLINIC)
    codes = stick_files.codes_to_try(clinic, file, typed)
    merged, stick_code = stick_files.opened_with(codes, lambda each: bring_in(clinic, file, each))
    written = []
    if stick_code and (patient := stick_files.owner_of(clinic, file)):
        written = [stick_files.path_for(file.parent, Part.RECEIPT, patient)]
        with clinic.store.reading() as session:
            stick_files.write_receipt(clinic, written[0], _receipt(session, patient), stick_code)
    file.unlink()
    stick_files.make_safe_to_pull(file.parent, *written)
    return merged
