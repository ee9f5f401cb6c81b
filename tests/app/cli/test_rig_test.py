import io
import json
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from app.record import rigs
from tests.helpers import pdf_text
from tests.rig_testing import eeg_in, outcomes, save_ward, shorten
from tests.ward import Ward


def answering(monkeypatch, answers):
    monkeypatch.setattr(sys, "stdin", io.StringIO("".join(f"{answer}\n" for answer in answers)))


@pytest.mark.lasts(50)
@pytest.mark.long
def test_a_dead_electrode_lost_eeg_and_no_response_each_fail(cli, clinic, display, monkeypatch):
    shorten(monkeypatch)
    rng = np.random.default_rng(0)

    def play(times_s):
        eeg_uv = rng.normal(0, 8, (len(times_s), 8)) * [1, 1, 1, 0, 1, 1, 1, 1]
        eeg_uv[times_s % 4 > 3.7] = np.nan
        return eeg_uv

    with Ward() as ward:
        save_ward(clinic, ward)
        ward._play = play
        # No seizures; the screen is not readable; sound and alarm are skipped; nothing is tried again.
        answering(monkeypatch, ["n", "y", "n", "n", "n", "n", "y", "n", "y", "n"])
        code, out, err = cli.run("rig", "test", "--json")
    result = json.loads(out)
    assert (code, result["verdict"]) == (1, "failed"), err
    assert outcomes(result) == {
        "screen": "failed", "sound": "not done", "alarm": "not done", "signal": "failed", "calibration": "failed",
        "sentence": "not done", "timing": "failed",
    }  # fmt: skip
    assert all(step["remedy"] for step in result["steps"] if step["outcome"] == "failed")
    figures = {measure["name"]: measure for measure in result["timing"]}
    assert figures["epochs_lost"]["values"]["calibration"] > 10
    text = pdf_text(Path(result["page"]))
    assert "may be the volunteer and not the rig" in text and "Charge the amplifier" in text
    assert cli("rig", "list")[0]["last_test"] == f"failed {date.today()}"
    assert not eeg_in(clinic.folder) and cli("patient", "list") == []


@pytest.mark.parametrize(
    ("arguments", "answers", "why"),
    [
        ((), [], "seizures has no answer"),
        ((), ["", "maybe"], "seizures has no answer"),
        ((), ["Yes"], "ask a colleague"),
        (("Other",), ["n"], "no rig 'Other'"),
        (("--paper", "a3"), ["n"], "no paper size"),
        (("-o", "nowhere/page.pdf"), ["n"], "no folder"),
    ],
)
def test_what_would_go_wrong_is_refused_before_the_first_step(cli, clinic, monkeypatch, arguments, answers, why):
    rigs.save_rig(clinic, rigs.Rig("Ward", "ward"))
    answering(monkeypatch, answers)
    assert why in cli.refused("rig", "test", *arguments)
    assert not list(clinic.folder.glob("rig-tests/*"))


def test_skipping_everything_is_no_pass(cli, clinic, monkeypatch, tmp_path):
    rigs.save_rig(clinic, rigs.Rig("Ward", "ward"))
    answering(monkeypatch, "n")
    code, out, _ = cli.run("rig", "test", "-o", tmp_path / "page.pdf", "--paper", "Letter")
    assert code == 1 and "INCOMPLETE" in out and "INCOMPLETE" in pdf_text(tmp_path / "page.pdf")
