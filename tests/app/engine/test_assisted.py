import json

import pytest

from app.decoding.model import read_model
from app.eeg.readers import read_recording
from app.eeg.recorder import Recorder
from app.engine.offline_decoding import decode_recording
from app.run.options import AIDS
from tests.bedside import converse
from tests.helpers import hurried, perform


@pytest.mark.parametrize("groups", [(), ("groups",)], ids=["rows and columns", "groups"])
def test_an_assisted_run_decodes_again_to_the_same_selections(calibrated, groups):
    aids = ("adaptive", "prior", "completion", "idle", *groups)
    run = perform(calibrated, hurried("P1", "communication", text="I NEED ZUZU", aids=aids, strength=0.8))
    recording = read_recording(calibrated.recording_path(run["id"]))
    again = decode_recording(read_model(calibrated.model_path(run["model"])), recording, None)["trials"]
    assert run["text"] == "I NEED ZUZU"
    assert [(t["selected"], t["label"]) for t in again] == [(s["selected"], s["label"]) for s in run["selections"]]
    assert [t["confidence"] for t in again] == pytest.approx([s["confidence"] for s in run["selections"]])
    distinct = len({group for trial in recording.trials for group in trial.groups})
    assert (distinct > 30) == bool(groups)


def test_the_offers_are_stored_but_never_published(tmp_path):
    recorder, published = Recorder(tmp_path / "run", ["Cz"], 256, True), []
    recorder.echo = published.append
    recorder.completed(1, None, {"offers": {"WORD1": "SECRET"}})
    recorder.close()
    assert "SECRET" in (tmp_path / "run/events.jsonl").read_text()
    assert published and "SECRET" not in json.dumps(published)


@pytest.mark.real_time
@pytest.mark.lasts(50)
def test_every_aid_writes_and_speaks_through_the_window_and_an_untidy_stream(calibrated, display):
    request = hurried("P1", "communication", text="I AM COLD", aids=tuple(AIDS), window=True, unattended=True)
    run, said = converse(calibrated, request, strength=2)
    assert (run["outcome"], said[-1:], run["timing"]["window"]) == ("completed", ["I AM COLD"], True)
    recording = read_recording(calibrated.recording_path(run["id"]))
    again = decode_recording(read_model(calibrated.model_path(run["model"])), recording, None)["trials"]
    assert [trial["selected"] for trial in again] == [selection["selected"] for selection in run["selections"]]
