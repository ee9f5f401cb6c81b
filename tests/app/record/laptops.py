"""Laptops that pass backups to one another."""

from app.assessment.whole_record import patient_record
from app.record import clinical_facts, vocabulary
from app.record.backup.making import back_up
from app.record.corrections import history
from app.record.merge.conflicts import list_conflicts
from app.record.merge.from_backup import bring_in

TWELVE = ("q1", "q2", "q3", "q4", "q5a", "q6", "q7", "q8", "q9", "q10", "q11", "q12")
DAY = "2025-03-04"


def send(source, target, **options):
    path = source.folder.with_suffix(".p300")
    back_up(source, path, overwrite=True)
    return bring_in(target, path, **{"same_person": True, **options})


def assess(clinic, score=None, day=DAY, **texts):
    items = {} if score is None else dict.fromkeys(TWELVE, str(score))
    return clinical_facts.add_fact(clinic, "P1", "alsfrs", {"day": day, **items, **texts})


def record(clinic):
    return patient_record(clinic, "P1")


def conflicts(clinic):
    return {c["field"]: [option["value"] for option in c["options"]] for c in list_conflicts(clinic)}


def view(clinic):
    """All that a therapist can see, without the ids, which are each laptop's own."""
    found = record(clinic)
    lists = ("diagnoses", "alsfrs", "device_trials", "sessions")
    return {
        **{name: value for name, value in found.items() if name not in ("id", *lists)},
        **{name: sorted(str({**row, "id": None}) for row in found[name]) for name in lists},
        "phrases": vocabulary.phrases_of(clinic, clinic.patient("P1")),
        "history": sorted(str({**change, "row": None}) for change in history(clinic, "P1")),
        "conflicts": sorted((c["what"], sorted(o["text"] for o in c["options"])) for c in list_conflicts(clinic)),
    }
