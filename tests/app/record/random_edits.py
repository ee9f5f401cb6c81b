"""Everything that a user can change of a patient's record, as random operations on a laptop."""

import itertools
import shutil
from collections import defaultdict
from contextlib import suppress
from datetime import date, timedelta

from app.assessment.runs.intended_text import set_intended
from app.assessment.runs.run_corrections import move_run, set_withdrawn
from app.assessment.whole_record import patient_record
from app.clinical import record_fields
from app.home.stick_codes import code_for
from app.record import clinical_facts, visits, vocabulary
from app.record.backup.erasure import erase_patient
from app.record.display_settings import save_settings
from app.record.home_alarms import Episode, episodes_of, keep_episode
from app.record.home_plans import PlanChange, changing_plan
from app.record.merge.conflicts import list_conflicts, settle
from app.record.models import activate_model, add_model
from app.record.patients import amend_patient, edit_patient, keep_conclusion, keep_patient, set_archived
from app.record.questionnaire_responses import open_response, save_answers
from app.record.seizure_agreements import agree_for_today
from app.system.errors import UserError
from app.writing.needs_choice import needs_of, set_needs
from db import queries
from db.base import new_id, utc_now
from db.record import DeviceTrial, OwnWord, Response
from db.tables import Question, Run, SoundSet, StoredModel, TrainingRun
from db.terms import AlarmKind, Reason
from paradigms.settings import DisplaySettings
from tests.app.record.laptops import TWELVE, assess, record, send
from tests.helpers import enter_run

_TEXTS = {
    "born": ["1960", "1961-04"],
    "language": ["en", "es"],
    "consent_date": ["2024-01-01", "2024-02-02"],
    "label": ["ALS", "CP", "Rare"],
    "icd": ["", "G12.21"],
    "system": ["", "ICD-10-CM"],
    "onset": ["2019", "2020-03"],
    "diagnosed": ["2021", "2022"],
    "day": ["2025-01-01", "2025-01-02", ""],
    "seconds": ["50", "60"],
    "errors": ["0", "1"],
}


class Story:
    """Keeps its own account of who has heard of which entry, and so of which entries must still stand.

    P1 and P2 stay. P3 may be renamed, erased and brought back.
    """

    def __init__(self, clinics, chance, model_file, evaluation):
        self.clinics, self.chance, self.count = clinics, chance, itertools.count(1)
        self._model_file, self._evaluation = model_file, evaluation
        self.heard = defaultdict(set)  # laptop: (field, number, value)
        self.replaced, self.trials, self.days, self.typed = set(), set(), set(), set()
        self.listed, self.runs, self.models, self.run_notes = set(), set(), set(), set()

    def merge(self, source, target, restore_erased=True):
        self.heard[target] |= self.heard[source]
        return send(source, target, restore_erased=restore_erased).counts

    def entered(self, clinic, field, value):
        self.replaced |= {entry for entry in self.heard[clinic] if entry[0] == field}
        self.heard[clinic].add((field, next(self.count), value))

    def standing(self, field):
        return {entry[2] for entry in self.heard[self.clinics[0]] - self.replaced if entry[0] == field}

    def _text(self, entry):
        return self.chance.choice(entry.choices or _TEXTS.get(entry.name) or [f"<{next(self.count)}>"])

    def _anybody(self, clinic):
        return clinic.patient(self.chance.choice(["P1", "P2"]))

    def _any_run(self, clinic):
        found = [patient_record(clinic, code) for code in ("P1", "P2")]
        runs = [run for each in found for run in (*each["runs"], *each["withdrawn_runs"])]
        return self.chance.choice(runs) if runs else None

    def patient(self, clinic):
        field = self.chance.choice(["name", "notes", "seizures", "consent"])
        token = f"<{next(self.count)}>"
        value = {"name": token, "notes": f"{token}\nsame\nsame"}.get(field) or self.chance.choice(["yes", "no"])
        if record(clinic)[field] != value:
            edit_patient(clinic, "P1", {field: value})
            self.entered(clinic, field, value)
            self.typed.add(value)

    def details(self, clinic):
        edit_patient(clinic, "P2", {e.name: self._text(e) for e in self.chance.sample(record_fields.PATIENT, 5)})
        keep_conclusion(clinic, "P2", self.chance.choice(["Go on", "Stop"]))
        set_archived(clinic, "P2", self.chance.random() < 0.5)
        with clinic.store.writing() as session:
            voice = {"voice": self.chance.choice(["one", "other"]), "speaking_rate": self.chance.choice([70, 120])}
            amend_patient(session, clinic.therapist, queries.patient_by_code(session, "P2"), voice)

    def assessment(self, clinic):
        rows, day = record(clinic)["alsfrs"], f"2025-01-0{self.chance.randint(1, 2)}"
        if not (on_that_day := [row for row in rows if row["date"] == day]):
            assess(clinic, **self.chance.choice([{"score": 3}, {"total": "36"}, {"score": 2}]), day=day)
            self.days.add(day)
            return
        row = self.chance.choice(on_that_day)
        field, most = ("total", 48) if row["q1"] is None else (self.chance.choice(TWELVE[:3]), 4)
        clinical_facts.edit_fact(clinic, row["id"], "alsfrs", {field: str(self.chance.randint(0, most))})

    def device(self, clinic):
        if (rows := record(clinic)["device_trials"]) and self.chance.random() < 0.3:
            row = self.chance.choice(rows)
            clinical_facts.remove_fact(clinic, DeviceTrial, row["id"])
            self.trials.discard(row["characters"])
        else:
            self.trials.add(characters := next(self.count))
            clinical_facts.add_fact(clinic, "P1", "device", {"characters": str(characters), "seconds": "60"})

    def fact(self, clinic):
        """Adds, corrects or withdraws any fact of P2's, in any field."""
        name, key = self.chance.choice([("diagnosis", "diagnoses"), ("alsfrs", "alsfrs"), ("device", "device_trials")])
        kind, rows = clinical_facts.KINDS[name], patient_record(clinic, "P2")[key]
        texts = {entry.name: self._text(entry) for entry in kind.entries}
        if name == "alsfrs":
            texts |= {item: str(self.chance.randint(0, 4)) for item in texts if item[0] == "q"}
            texts |= {"total": "", self.chance.choice(["q5a", "q5b"]): ""}
        elif name == "device":
            timed = {"characters": str(self.chance.randint(10, 12)), "spm": ""}
            texts |= self.chance.choice([timed, {"spm": "3", "characters": "", "seconds": "", "errors": ""}])
        with suppress(UserError):  # There may be an ALSFRS-R on that day already.
            if not rows or self.chance.random() < 0.4:
                clinical_facts.add_fact(clinic, "P2", name, texts)
            elif self.chance.random() < 0.7:
                clinical_facts.edit_fact(clinic, self.chance.choice(rows)["id"], name, texts)
            else:
                clinical_facts.remove_fact(clinic, kind.table, self.chance.choice(rows)["id"])

    def visit(self, clinic):
        self.typed.add(note := f"<{next(self.count)}>")
        visits.edit_visit(clinic, clinic.patient("P1"), None, {"notes": note, "therapist": self.chance.choice("XY")})
        self.entered(clinic, "visit", note)
        patient = self._anybody(clinic)
        self.chance.choice([agree_for_today, visits.close_visit, visits.note_report])(clinic, patient)
        visits.note_signal_check(clinic, patient, self.chance.sample(["Cz", "Pz", "Oz"], 1))
        visits.set_minutes(clinic, patient, self.chance.choice([None, 30, 45]))

    def lists(self, clinic):
        patient = clinic.patient("P1")
        phrases = vocabulary.phrases_of(clinic, patient)
        if phrases and self.chance.random() < 0.4:
            self.listed.discard(phrases.pop(self.chance.randrange(len(phrases))))
        else:
            phrases.insert(self.chance.randint(0, len(phrases)), new := f"PHRASE {next(self.count)}")
            self.listed.add(new)
        vocabulary.set_phrases(clinic, patient, phrases)
        needs = [*needs_of(clinic, patient).own, f"NEED {next(self.count)}"]
        needs = self.chance.sample(needs, self.chance.randint(0, min(4, len(needs))))
        set_needs(clinic, patient, needs, [(need, self.chance.random() < 0.5) for need in needs])

    def alarm(self, clinic):
        """A call or an alarm at home begins, or one that this laptop knows of moves on."""
        patient, chance = self._anybody(clinic), self.chance
        began_at = utc_now() - timedelta(chance.choice([0, 5000]))
        episode_id = chance.choice([new_id(), *(each.id for each in episodes_of(clinic, patient.id))])
        simulated, sounded = chance.random() < 0.5, chance.random() < 0.5
        answer_s, cut_off_s = chance.choice([None, chance.uniform(1, 99)]), chance.uniform(0, 99)
        episode = Episode(episode_id, chance.choice(list(AlarmKind)), began_at, simulated, sounded, answer_s, cut_off_s)
        keep_episode(clinic, patient.id, episode)

    def words(self, clinic):
        patient, word = self._anybody(clinic), "".join(self.chance.sample("ABCDEFGH", 4))
        if self.chance.random() < 0.2:
            vocabulary.forget(clinic, patient)
            return
        edit_patient(clinic, patient.code, {"learn_words": "yes"})
        vocabulary.learn_text(clinic, patient, f"Dear {word}.", "letter.txt")
        if self.chance.random() < 0.5:
            vocabulary.forget_word(clinic, patient, word)
        runs = patient_record(clinic, patient.code)["runs"]
        vocabulary.learn(clinic, patient, [word], self.chance.choice(runs)["id"] if runs else None)
        with clinic.store.writing() as session:  # as 0.1.0 learned them
            session.add(
                OwnWord(patient_id=patient.id, word=f"{word}{next(self.count)}", uses=self.chance.randint(1, 3))
            )

    def display(self, clinic):
        patient, paradigm = self._anybody(clinic), self.chance.choice(["rc", "lsc"])
        flash, picture = self.chance.choice([("face", None), *[("picture", str(next(self.count)))] * 2])
        settings = DisplaySettings(iti_s=self.chance.choice([2.0, 3.0, 4.0]), flash=flash)
        save_settings(clinic, patient, paradigm, settings, picture)
        with clinic.store.writing() as session:
            rate_hz = self.chance.choice([22050, 44100])
            session.add(SoundSet(patient_id=patient.id, rate_hz=rate_hz, clips={"YES": str(next(self.count))}))

    def home_plan(self, clinic):
        plan = {
            "paradigm": self.chance.choice(["rc", "lsc"]),
            "aids": self.chance.choice([["idle"], ["idle", "prior"]]),
            "rig": {"name": self.chance.choice("AB")},
            "shares_messages": self.chance.choice(["yes", "no"]),
            **{name: self.chance.choice(["", "a", "b"]) for name in ("send", "phone", "seizures_acknowledged_by")},
        }
        patient = self._anybody(clinic)
        with changing_plan(clinic, patient, PlanChange(plan, self.chance.random() < 0.5)) as (session, _):
            code_for(session, patient.id, self.chance.choice([None, f"<{next(self.count)}>"]))

    def questionnaire(self, clinic):
        key, answers = self.chance.choice([("vas", ["fatigue", "satisfaction"]), ("sus", [])])
        who = self.chance.choice(record_fields.ANSWERED_BY.choices)
        response = open_response(clinic, self._anybody(clinic).code, key, self.chance.choice(["rc", "lsc"]), who)
        save_answers(clinic, response, {item: str(self.chance.randint(0, 10)) for item in answers})
        if self.chance.random() < 0.2:
            clinical_facts.remove_fact(clinic, Response, response)

    def run(self, clinic):
        patient, paradigm = self._anybody(clinic), self.chance.choice(["rc", "lsc"])
        if self.chance.random() < 0.2:
            made = visits.skip_run(clinic, patient, paradigm, self.chance.choice(list(Reason)), f"<{next(self.count)}>")
        else:
            day = date.today() - timedelta(self.chance.randint(0, 1) * 7)
            made = enter_run(clinic, patient.code, paradigm, self.chance.randint(2, 5), self.chance.random(), day)
            with clinic.store.writing() as session:
                run = session.get_one(Run, made.id)
                run.mode, run.model_id = self.chance.choice(["copy", "free"]), max(self.models, default=None)
                run.audience = "clinic" if run.mode == "free" else "anyone"
                run.selections[0].withdrawn, run.selections[1].target = self.chance.random() < 0.5, "C"
                if run.mode == "free" and self.chance.random() < 0.4:
                    known, reverses = self.chance.choice([("YES", None), (None, max(self.runs, default=None))])
                    session.add(Question(run_id=run.id, text=f"<{next(self.count)}>", known=known, reverses=reverses))
        self.runs.add(made.id)

    def run_correction(self, clinic):
        if run := self._any_run(clinic):
            self.run_notes.add((run["id"], note := f"<{next(self.count)}>"))
            visits.add_run_note(clinic, run["id"], note)
            with suppress(UserError):  # Not every run can take every correction.
                self.chance.choice(
                    [
                        lambda: set_intended(clinic, run["id"], self.chance.choice(["AAA", "AB"])),
                        lambda: set_withdrawn(clinic, run["id"], not run["withdrawn"]),
                        *[lambda code=code: move_run(clinic, run["id"], code) for code in ("P1", "P2")],
                    ]
                )()

    def model(self, clinic):
        found = patient_record(clinic, (patient := self._anybody(clinic)).code)
        if found["models"] and self.chance.random() < 0.4:
            activate_model(clinic, self.chance.choice(found["models"])["id"])
        elif found["runs"]:
            with clinic.store.reading() as session:
                earlier = self.chance.choice([None, *queries.models_of(session, patient.id)[:1]])
            runs = {
                self.chance.choice(found["runs"])["id"],
                *(link.run_id for link in (earlier and earlier.training_runs) or ()),
            }
            learned = earlier.evaluation.get("learned", 0) + 5 if earlier else 0
            evaluation = self._evaluation | {"auc": self.chance.uniform(0.8, 0.99), "learned": learned}
            fixed = {"paradigm": "rc", "decoder": "auto", "origin": "amplifier", "channels": ["Cz"], "rate_hz": 256}
            model = StoredModel(id=new_id(), patient_id=patient.id, settings={}, evaluation=evaluation, **fixed)
            model.training_runs, model.choices = [TrainingRun(run_id=run) for run in runs], []
            shutil.copyfile(self._model_file, clinic.model_path(model.id))
            add_model(clinic, model, earlier)
            self.models.add(model.id)
            if earlier and self.chance.random() < 0.5:  # The therapist goes back from what was learned.
                activate_model(clinic, earlier.id)

    def disputed_move(self, clinic):
        other = self.chance.choice([each for each in self.clinics if each is not clinic])
        here, there = ({run["id"] for run in record(each)["runs"]} for each in (clinic, other))
        for run_id in sorted(here & there)[:1]:
            for laptop, code in ((clinic, "P2"), (other, "P2"), (other, "P1")):
                move_run(laptop, run_id, code)
            self.merge(other, clinic)

    def erasure(self, clinic):
        for code in ("P3", "P4"):
            with suppress(UserError, queries.StoreError):  # They may be erased here, or not elsewhere.
                self.chance.choice(
                    [
                        lambda code=code: erase_patient(clinic, code),
                        lambda code=code: keep_patient(clinic, code),
                        lambda code=code: edit_patient(clinic, code, {"code": "P4"}),
                    ]
                )()

    def settling(self, clinic):
        if conflicts := list_conflicts(clinic):
            conflict = self.chance.choice(conflicts)
            number = self.chance.randint(1, len(conflict["options"]))
            settle(clinic, conflict["id"], number)
            if (conflict["code"], conflict["table"]) == ("P1", "patients"):
                self.entered(clinic, conflict["field"], conflict["options"][number - 1]["value"])

    def merging(self, clinic):
        source = self.chance.choice([other for other in self.clinics if other is not clinic])
        self.merge(source, clinic, self.chance.random() < 0.5)

    @property
    def operations(self):
        """Each with how often it is drawn."""
        weights = {self.patient: 4, self.assessment: 3, self.run: 3, self.run_correction: 4, self.model: 3}
        weights |= dict.fromkeys([self.device, self.fact, self.lists, self.settling, self.details, self.alarm], 2)
        weights |= dict.fromkeys(
            [self.visit, self.words, self.display, self.questionnaire, self.erasure, self.home_plan], 1
        )
        return weights | {self.merging: 4, self.disputed_move: 1}

    def step(self):
        (operation,) = self.chance.choices(list(self.operations), list(self.operations.values()))
        operation(self.chance.choice(self.clinics))
