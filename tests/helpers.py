import re
import time
from datetime import date, timedelta

import numpy as np
from pypdf import PdfReader

from app.assessment.runs.run_metrics import describe_run
from app.assessment.whole_record import patient_record
from app.clinical.alsfrs import ITEMS
from app.eeg.recording import RecordedTrial, Recording
from app.eeg.simulator import SimulatedPatient
from app.home.requests import plan_change
from app.record.clinic import Clinic
from app.record.clinical_facts import add_fact
from app.record.home_alarms import Episode, keep_episode
from app.record.home_plans import changing_plan, plan_of
from app.record.patients import add_patient
from app.record.questionnaire_responses import open_response, save_answers
from app.run.call_for_help import CallForHelp
from app.run.controller import RunController
from app.run.defaults import with_defaults
from app.run.facts import read_facts
from app.run.model_training import learn_from_calibration
from app.run.options import MAX_SPEED, RunOptions
from app.run.plan import plan_from_record
from app.run.prepared_run import PreparedRun
from app.writing.all_day import packed
from app.writing.message_draft import Draft
from db import queries
from db.base import new_id, utc_now
from db.record import OwnText
from db.tables import Run, RunNote, Selection
from db.terms import AlarmKind
from paradigms.layout import SAY, SPACE
from paradigms.registry import build_layout
from paradigms.settings import DisplaySettings

HURRIED = ("--source", "simulator", "--no-window", "--speed", MAX_SPEED)


def hurried(code, mode, **options):
    return RunOptions(
        code,
        mode,
        **{
            "source": "simulator",
            "paradigm": "rc",
            "aids": (),
            "window": False,
            "speed": MAX_SPEED,
            "seed": 7,
            **options,
        },
    )


def usual(clinic, code, mode, **given):
    return with_defaults(read_facts(clinic, code), RunOptions(code, mode, **given))


def prepared(clinic, options):
    return PreparedRun(clinic, plan_from_record(clinic, options))


def notices_of(run):
    return [notice.sentence for notice in run.notices]


def perform(clinic, request, listener=lambda run, event: None):
    with prepared(clinic, request) as run:
        run.execute(lambda event: listener(run, event))
    return describe_run(clinic.run(run.id))


def conducted(clinic, options, listener=lambda run, report: None):
    """The controller of a run that has taken place in a process of its own."""
    run = RunController(clinic, options, CallForHelp(clinic.folder, lambda: None))
    run.conduct(lambda report: listener(run, report))
    return run


def calibrate(clinic, code, **options):
    return learn_from_calibration(clinic, perform(clinic, hurried(code, "calibration", **options))["id"])


def make_plan(clinic, code, **choices):
    """Saves a plan for home with no stick, whatever the doubts."""
    with changing_plan(clinic, clinic.patient(code), plan_change(clinic, code, anyway=True, **choices)) as (_, plan):
        return plan


def last_run(clinic):
    with Clinic(clinic.folder, clinic.store.passphrase) as next_start:
        return patient_record(next_start, "P1")["runs"][-1]


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def simulated_recording(text, sequence, soa_s=0.2, strength=1.0, seed=0):
    """`sequence()` gives the groups of one trial."""
    patient, trials, at_s = SimulatedPatient(strength, seed), [], 2.0
    chunks = []
    for number, target in enumerate(text, 1):
        groups = tuple(sequence())
        onsets_s = tuple(round(at_s + soa_s * i, 4) for i in range(len(groups)))
        for onset_s, group in zip(onsets_s, groups, strict=True):
            patient.flashed(onset_s, target in group)
        trials.append(RecordedTrial(number, onsets_s, groups, target))
        at_s = onsets_s[-1] + 3
        chunks.append(patient.take(int(at_s * 256) - sum(map(len, chunks))))
    samples = np.concatenate(chunks).astype(np.float32)
    return Recording("simulated", patient.channels, 256.0, samples, np.arange(len(samples)) / 256, tuple(trials))


def write_brainvision(recording, path, targets=True):
    import pybv

    pybv.write_brainvision(
        data=recording.samples_uv.T * 1e-6,
        sfreq=recording.rate_hz,
        ch_names=list(recording.channels),
        fname_base=path.stem,
        folder_out=path.parent,
    )
    rows = [
        f"{onset_s}\t0.1\t{trial.number}\t{' '.join(group)}\t{trial.target if targets else 'n/a'}\n"
        for trial in recording.trials
        for onset_s, group in zip(trial.onsets_s, trial.groups, strict=True)
    ]
    table = path.with_name(f"{path.stem.removesuffix('_eeg')}_events.tsv")
    table.write_text("onset\tduration\ttrial\tsymbols\ttarget\n" + "".join(rows), encoding="utf-8")
    return path


def paper_results(shared):
    """(subject, paradigm, repetitions, spm, accuracy in percent, itr) from Pires 2012, Tables 3 to 5."""
    paper = (shared / "papers/pires-2012-rc-vs-lsc.txt").read_text(encoding="utf-8")
    subject = None
    for line in paper[paper.index("Table 3: Online") : paper.index("Table 6: Results")].splitlines():
        cells = [*line.split("\t"), *[""] * 8]
        subject = cells[0] if re.fullmatch(r"S\d\d", cells[0]) else subject
        for paradigm, three in (("rc", cells[2:5]), ("lsc", cells[5:8])):
            if cells[1].isdigit() and all(re.fullmatch(r"[\d.]+", cell) for cell in three):
                yield subject, paradigm, int(cells[1]), *map(float, three)


def enter_run(clinic, code, paradigm, repetitions, accuracy, day=None, origin="amplifier"):
    """Stores a copy run with the paper's timing and, as nearly as up to 25 symbols allow, that accuracy."""
    layout, day = build_layout(paradigm), day or date.today()
    total = min(range(14, 26), key=lambda n: round(abs(round(accuracy * n) / n - accuracy), 6))
    flashes = repetitions * layout.flashes_per_round
    a, b = layout.symbols[:2]
    times = {"flashes": flashes, "onset_s": 0, "active_s": flashes * layout.soa_s + 1, "iti_s": 2.5}
    with clinic.store.writing() as session:
        visit = queries.visit_on(session, queries.patient_by_code(session, code).id, day, "test")
        run = Run(session_id=visit.id, paradigm=paradigm, mode="copy", origin=origin, outcome="completed")
        run.repetitions, run.n_symbols, run.intended = repetitions, len(layout.symbols), [a] * total
        run.settings = DisplaySettings(soa_s=layout.soa_s).to_json()
        run.started_at = utc_now() - (date.today() - day)
        right = round(accuracy * total)
        run.selections = [Selection(trial=n + 1, target=a, choice=a if n < right else b, **times) for n in range(total)]
        session.add(run)
    return run


def enter_message(clinic, keys, each_s=8, said=True, day=None, aids=(), **facts):
    """Stores a message of P1's, from real EEG unless `facts` say otherwise."""
    day, symbols = day or date.today(), [SPACE if key == " " else key for key in keys] + [SAY] * said
    times = {"flashes": 24, "onset_s": 0, "active_s": each_s, "iti_s": 2}
    usual = {"paradigm": "rc", "origin": "amplifier", "outcome": "completed", "repetitions": 15, "n_symbols": 48}
    with clinic.store.writing() as session:
        visit = queries.visit_on(session, queries.patient_by_code(session, "P1").id, day, "test")
        run = Run(session_id=visit.id, mode="communication", aids=list(aids), **usual | facts)
        run.settings, run.rig = DisplaySettings().to_json(), {"left_out": []}
        run.request = {"mode": run.mode, "source": "lsl" if run.origin == "amplifier" else "simulator"}
        run.started_at = utc_now() - (date.today() - day)
        run.selections = [Selection(trial=n, choice=symbol, **times) for n, symbol in enumerate(symbols, 1)]
        session.add(run)
    return run


def enter_day_at_home(clinic, code, days_ago, right=5, free_bytes=10**12, origin="amplifier", shared=False):
    """Stores a morning check and three hours at home, in which SECRETWORD was finished and sent in two minutes."""
    times = {"flashes": 24, "onset_s": 0, "active_s": 8, "iti_s": 2}
    with clinic.store.writing() as session:
        patient = queries.patient_by_code(session, code)
        both = {
            "session_id": queries.visits_of(session, patient.id)[-1].id,
            "started_at": utc_now() - timedelta(days_ago),
            "settings": DisplaySettings().to_json(),
            "rig": {"channels": ["Cz"] * 8, "rate_hz": 250, "left_out": []},
            "paradigm": "rc",
            "origin": origin,
            "outcome": "completed",
            "repetitions": 15,
            "n_symbols": 42,
        }
        check = Run(mode="check", home={}, intended=["A"] * 5, **both)
        check.selections = [Selection(trial=n, target="A", choice="AB"[n >= right], **times) for n in range(5)]
        usage = {"awake_s": 3600, "resting_s": 7200, "cut_off_s": 0, "writing_s": 120, "characters": 10}
        usage |= {
            "messages": 1,
            "sent": 1,
            "not_sent": 0,
            "drop_outs": 2,
            "free_bytes": free_bytes,
        }
        run = Run(mode="communication", home=usage, quality={"PO7": {"flat": 0.2, "noisy": 0.05}}, **both)
        if shared:
            run.audience, run.sharing_answer = "shared", plan_of(clinic, patient).sharing_answer
        run.request = {"language": "en", "begins_with": packed(Draft("SECRET"))}
        chosen = [*"WORD", "SEND", "SEND"]
        run.selections = [Selection(trial=n, choice=choice, **times) for n, choice in enumerate(chosen)]
        run.notes = [RunNote(author="P300 Clinic", text="HELP was called at 03:00:00.", private=True)]
        session.add_all([check, run])
        session.flush()
        session.add(OwnText(patient_id=patient.id, brought=False, run_id=run.id, sentences="SECRETWORD"))
    return run


def enter_episode(clinic, code, days_ago, kind, simulated=False, **state):
    """Stores a call or a stretch at home. If it is from before the last visit or run, its clock counts as wrong."""
    episode = Episode(new_id(), AlarmKind(kind), utc_now() - timedelta(days_ago), simulated, **state)
    keep_episode(clinic, clinic.patient(code).id, episode)
    return episode


def fill_typical(clinic, code="T1", name="Fictional Typical"):
    """A fictional patient with a simulated visit today, and assessments before it."""
    add_patient(clinic, code, name=name, born="1961-04-23", sex="female", seizures="no", fictional=True)
    add_fact(clinic, code, "diagnosis", {"label": "ALS", "onset": "2023-05", "onset_site": "bulbar"})
    add_fact(clinic, code, "device", {"kind": "head tracker", "characters": "19", "seconds": "170", "errors": "1"})
    for months, score in ((9, 4), (5, 3), (0, 2)):
        items = {item: str(min(4, score + i // 6)) for i, item in enumerate(ITEMS) if item != "q5b"}
        add_fact(clinic, code, "alsfrs", {**items, "day": str(date.today() - timedelta(30 * months))})
    for paradigm in ("rc", "lsc"):
        calibrate(clinic, code, paradigm=paradigm, strength=0.8)
        perform(clinic, hurried(code, "copy", paradigm=paradigm, repetitions=4, strength=0.8))
    save_answers(clinic, open_response(clinic, code, "vas", None, None), {"fatigue": "6", "satisfaction": "8"})
    save_answers(clinic, open_response(clinic, code, "comparison", None, None), {"liked": "LSC", "comments": "Bright"})


def store_language(clinic, code, text):
    """As releases up to 0.2.0 did, which stored whatever was typed."""
    with clinic.store.writing() as session:
        queries.patient_by_code(session, code).language = text
