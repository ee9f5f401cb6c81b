from sqlalchemy import delete

from app.assessment.whole_record import patient_record
from app.run import model_training
from app.system.errors import UserError
from app.tui.visit.run_result import RunResult
from db.tables import StoredModel
from tests.app.tui.driving import therapist_at


async def test_the_visit_names_the_speed_and_can_be_finished(calibrated):
    calibrated.remembered["P1"] = {"source": "simulator", "speed": "6"}
    async with therapist_at(calibrated) as me:
        await me.press("enter", "w")
        await me.sees("at speed 6")
        await me.press("escape", "v")
        await me.sees("F finishes the visit")
        await me.press("f")
        await me.sees("Close the visit")


async def test_t_is_offered_again_once_the_learning_has_failed(calibrated, monkeypatch):
    said = []

    def refuse(*_, **__):
        said.append(page._next(None))
        raise UserError("Nothing could be learned.")

    monkeypatch.setattr(model_training, "train_on_runs", refuse)
    with calibrated.store.writing() as session:
        session.execute(delete(StoredModel))
    page = RunResult(calibrated, patient_record(calibrated, "P1")["runs"][0]["id"])
    async with therapist_at(calibrated) as me:
        me.app.push_screen(page)
        await me.sees("Press T")
        await me.press("t")
        await me.sees("Nothing could be learned.")
        assert said == ["Wait while the computer learns from it."]
        await me.press("escape")
        await me.sees("Press T")
        await me.sees("F1 Help")
