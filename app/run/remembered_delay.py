"""The delay that a run begins by expecting: the one last found for that calibration on that rig."""

from sqlalchemy import select

from app.assessment.runs.run_analysis import first_calibration
from app.record.clinic import Clinic
from app.record.rigs import Rig
from db.tables import Run, StoredModel

_SAME_RIG = ("name", "stream", "screen", "latency_s")  # A change in any of these may change the delay.


def calibration_id(clinic: Clinic, model: StoredModel) -> str:
    """The run from which the model's delays count. A model that has learned, or stands in for it, has the same one."""
    runs = [clinic.run(link.run_id) for link in model.training_runs]
    return first_calibration(runs).id if runs else model.id


def remembered_delay_s(clinic: Clinic, calibration: str, rig: Rig, source: str) -> float:
    """0 if no run has used that calibration on this rig and source yet."""
    earlier = select(Run.rig, Run.timing).where(Run.timing["delay_from"].as_string() == calibration)
    earlier = earlier.where(~Run.removed, ~Run.unplaced)
    today = rig.to_json()
    with clinic.store.reading() as session:
        for then, timing in session.execute(earlier.where(Run.source == source).order_by(Run.started_at.desc())):
            if all(then.get(key) == today.get(key) for key in _SAME_RIG):
                return float(timing["delay_s"])
    return 0.0
