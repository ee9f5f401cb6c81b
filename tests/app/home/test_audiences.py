"""No marked word is found where its audience does not reach, whatever the answers, sticks and merges."""

import random
import shutil
import sqlite3
from contextlib import closing
from dataclasses import dataclass

import pytest

from app.engine import events
from app.home import stick_contents
from app.home.day.carried_draft import with_last_draft
from app.record import audience, vocabulary
from app.record.clinic import Clinic
from app.record.patients import edit_patient
from db.patient_rows import TABLES, belongs_to
from tests.app.home.sticks import opened
from tests.conftest import Cli
from tests.helpers import hurried, perform

# Whoever adds a table, a column or a file must say here that it holds no message, or else list it in the app.
HOLD_NO_MESSAGE = {
    "patients", "sessions", "diagnoses", "alsfrs", "device_trials", "responses", "answers", "instruments", "displays",
    "pictures", "sounds", "models", "model_choices", "run_moves", "aliases", "deletions", "erasures", "phrases",
    "needs", "need_marks", "forgotten_words", "home_plans", "home_alarms", "stick_codes", "home_laptops", "rigs",
    "settings",
}  # fmt: skip
WITHHELD_BY_HAND = {"runs", "vocabulary"}
STAY_AT_THE_CLINIC = {"diagnoses", "alsfrs", "device_trials", "responses", "answers", "run_moves", "vocabulary"}
OF_THE_PATIENT_AT_HOME = {
    "id", "code", "code_key", "search_key", "name", "language", "seizures", "learn_words", "voice", "speaking_rate",
    "fictional", "archived", "created_at",
}  # fmt: skip
OF_A_RUN = {
    "id", "session_id", "started_at", "paradigm", "mode", "origin", "source", "repetitions", "n_symbols", "intended",
    "aids", "settings", "rig", "request", "timing", "quality", "model_id", "recorded", "outcome", "reason", "detail",
    "removed", "unplaced", "home", "audience", "sharing_answer",
}  # fmt: skip
IN_THE_FOLDER = {
    "clinic.db",
    "recordings",
    "models",
    "cache",
    "locks",
    "backups",
    "faults.log",
    "last-backup",
    "recovery.bin",
}


def test_every_table_and_column_has_been_thought_about():
    by_name = {table.name: table for table in TABLES}
    assert by_name.keys() == {*audience.REVEALING, *WITHHELD_BY_HAND, *HOLD_NO_MESSAGE}
    owned = {name for name, table in by_name.items() if belongs_to(table, []) is not None}
    assert owned == {*stick_contents.TRAVELLING, *STAY_AT_THE_CLINIC}
    assert set(by_name["patients"].c.keys()) == {*stick_contents.LEFT_BLANK["patients"], *OF_THE_PATIENT_AT_HOME}
    assert set(by_name["runs"].c.keys()) == OF_A_RUN


@dataclass
class Message:
    word: str
    run: str
    at_home: bool
    answer: int | None  # the yes under which it was written at home


class Household:
    """Two laptops of a clinic, one at home, and a stick. The therapist asks the patient at the first."""

    def __init__(self, first, second, home, stick, chance):
        self.first, self.second, self.home, self.stick, self.chance = first, second, home, stick, chance
        self.messages, self.files = [], 0
        self.yes, self.count = None, 0  # the number of the present yes
        self.known = {"stick": None, home: None, second: None}  # the yes that each has last heard of
        self.write_the_stick()
        home("take-home", "set-up", stick, "--code", self.code)

    def _write(self, laptop, at_home, finish=True):
        word = "ZQ" + "".join(self.chance.sample("BCDFGHJKMPVWX", 3))
        options = hurried("P1", "communication", text=word, home=at_home, send="", strength=4, repetitions=3)

        def stop(run, event):
            has_got_there = isinstance(event, events.Said) if finish else run.task.draft.text.endswith(word)
            if at_home and has_got_there:
                run.commands.put(events.Ended("completed"))

        with Clinic(laptop.folder) as clinic:
            run = perform(clinic, with_last_draft(clinic, options, awake=True) if at_home else options, stop)
            vocabulary.learn(clinic, clinic.patient("P1"), [word], run["id"])  # as real EEG would have taught it
        self.messages.append(Message(word, run["id"], at_home, self.known[self.home] if at_home else None))

    def write_at_the_clinic(self):
        self._write(self.first, at_home=False)

    def write_at_home(self):
        self._write(self.home, at_home=True)

    def change_the_answer(self):
        self.count += 1
        self.yes = None if self.yes else self.count
        self.write_the_stick()

    def write_the_stick(self):
        answer = "--share-messages" if self.yes else "--no-share-messages"
        self.code = self.first("take-home", "write", "P1", self.stick, "--phone", 1, "--anyway", answer)["code"]
        self.known["stick"] = self.yes
        self._look_inside("for-home", lambda message: False)

    def press_u(self):
        self.home("take-home", "return", "P1", self.stick)
        self.known[self.home] = self.known["stick"]
        self._look_inside("for-the-clinic", lambda message: self._is_shared(message, self.known["stick"]))

    def merge_the_stick(self):
        if list(self.stick.glob("*/for-the-clinic*")):
            self.first("take-home", "merge", self.stick)

    def _merge(self, source, target):
        self.files += 1
        source("backup", "-o", path := self.stick.with_name(f"{self.files}.p300"))
        target("restore", path, "--merge")

    def merge_the_clinics_laptops(self):
        self._merge(self.second, self.first)
        self._merge(self.first, self.second)
        self.known[self.second] = self.yes

    def merge_a_backup_of_home(self):
        self._merge(self.home, self.first)

    def merge_a_backup_at_home(self):
        self._merge(self.first, self.home)
        self.known[self.home] = self.known["stick"] = self.yes

    @staticmethod
    def _is_shared(message, yes):
        return message.at_home and yes is not None and message.answer == yes

    def _look_inside(self, direction, may_hold):
        (file,) = self.stick.glob(f"*/{direction}-*.p300")
        with opened(file, self.code, self.stick.parent) as (database, text):
            for message in self.messages:
                assert f"recordings/{message.run}" not in text
                assert may_hold(message) or not (message.word in text or _has_selections(database, message))

    def look_everywhere(self):
        for laptop, yes in ((self.first, self.yes), (self.second, self.known[self.second])):
            hidden = [message for message in self.messages if message.at_home and not self._is_shared(message, yes)]
            _assert_no_trace(laptop.folder, hidden)
        _assert_no_trace(self.home.folder, [message for message in self.messages if not message.at_home])
        shown = str([self.home("words", "show", "P1"), self.home.run("take-home", "use", "P1", "--with-messages")])
        for message in self.messages:
            if message.at_home and not self._is_shared(message, self.known[self.home]):
                assert message.word not in str([shown, self.home("run", "show", message.run)]).upper()
                assert "has not shared" in self.home.refused("run", "decode", message.run)

    def assert_nothing_is_lost(self):
        self.write_the_stick()
        self.press_u()
        self.merge_the_stick()
        for message in self.messages:
            with Clinic((self.home if message.at_home else self.first).folder) as clinic:
                assert clinic.run(message.run).selections and clinic.recording_path(message.run).is_dir()
            if self._is_shared(message, self.yes):
                assert message.word in self.first("run", "show", message.run)["text"]


def _has_selections(database, message):
    return bool(database.execute("SELECT 1 FROM selections WHERE run_id = ?", (message.run,)).fetchone())


def _assert_no_trace(folder, messages):
    parts = {path.name.removesuffix("-wal").removesuffix("-shm") for path in folder.iterdir()}
    assert parts <= IN_THE_FOLDER
    content = b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())
    with closing(sqlite3.connect(folder / "clinic.db")) as database:
        for message in messages:
            assert message.word.encode() not in content and not _has_selections(database, message)
            assert not list(folder.rglob(f"{message.run}*"))


@pytest.fixture
def household(calibrated, cli, at_home, stick, tmp_path, capsys, monkeypatch):
    edit_patient(calibrated, "P1", {"learn_words": "yes"})
    second = Cli(tmp_path / "second", capsys, monkeypatch)
    calibrated.store.close()
    shutil.copytree(cli.folder, second.folder, ignore=shutil.ignore_patterns("locks"))
    calibrated.reopen(None)
    return lambda seed: Household(cli, second, at_home, stick, random.Random(seed))


STEPS = [
    *("write_at_the_clinic", "write_at_home", "write_at_home", "change_the_answer", "change_the_answer"),
    *("write_the_stick", "press_u", "press_u", "merge_the_stick", "merge_the_stick", "merge_the_clinics_laptops"),
    *("merge_a_backup_of_home", "merge_a_backup_at_home"),
]


@pytest.mark.lasts(40)
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in (1, 2, 3))])
def test_no_marked_word_goes_beyond_its_audience(household, seed):
    people = household(seed)
    beginning = ["write_at_the_clinic", "write_at_home", "change_the_answer", "press_u", "write_at_home", "press_u"]
    for step in [*beginning, *people.chance.sample(STEPS, len(STEPS))]:
        getattr(people, step)()
        people.look_everywhere()
    people.assert_nothing_is_lost()


@pytest.mark.lasts(15)
def test_a_draft_begun_under_no_stays_private_under_yes(household):
    people = household(0)
    people._write(people.home, at_home=True, finish=False)
    people.change_the_answer()
    people.press_u()
    with Clinic(people.home.folder) as home:
        options = with_last_draft(home, hurried("P1", "communication", home=True, send=""), awake=True)
        run = perform(home, options, lambda run, _: run.commands.put(events.Ended("completed")))
    assert people.messages[0].word in options.begins_with and run["audience"] == "patient"
    people.press_u()
    people.merge_the_stick()
    people.look_everywhere()
