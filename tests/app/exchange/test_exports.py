import base64
import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from fhir.resources.R4B.bundle import Bundle

from app.eeg.live import lsl
from app.eeg.live.markers import STREAM_NAME
from app.eeg.readers import read_recording
from app.record import rigs
from tests.foreign_files import xdf_stream
from tests.helpers import hurried, perform, prepared


def everything_in(folder):
    return b"".join(str(p.relative_to(folder)).encode() + p.read_bytes() for p in folder.rglob("*") if p.is_file())


@pytest.mark.lasts(25)
def test_csv_is_tidy_safe_and_keeps_messages_private(typical, cli, tmp_path):
    secret = perform(typical, hurried("T1", "free", text="SECRET", repetitions=8))["id"]
    cli.text("run", "intended", secret, "SECRETS")
    cli("patient", "add", "007", "--name", '=HYPERLINK("x")', "--notes", "-2+3")
    cli("export", "csv", "-o", tmp_path / "out")

    def rows(name):
        return list(csv.DictReader((tmp_path / f"out/{name}.csv").read_text(encoding="utf-8-sig").splitlines()))

    assert [rows("patients")[0][key] for key in ("code", "name", "notes")] == ["007", '\'=HYPERLINK("x")', "'-2+3"]
    stored = cli("patient", "show", "T1")["runs"]
    assert [row["pbr"] for row in rows("runs")] == [str(run["pbr"] or "") for run in stored]
    assert {(row["choice"], row["target"]) for row in rows("selections") if row["run_id"] == secret} == {("", "")}
    assert [(row["text"], row["intended"]) for row in rows("runs") if row["id"] == secret] == [("", "")]
    assert [row["before_after"] for row in rows("changes")] == [""]
    assert "already exists" in cli.refused("export", "csv", "-o", tmp_path / "out")
    cli("export", "csv", "T1", "-o", tmp_path / "all", "--with-messages")
    assert b"SECRET" in everything_in(tmp_path / "all")


def test_bids_is_valid_anonymous_and_decodes_to_the_same_selections(typical, cli, tmp_path):
    perform(typical, hurried("T1", "free", text="SECRET"))
    run = perform(typical, hurried("T1", "copy", text="MANY ERRORS", repetitions=1, correct=False, strength=0.6))
    cli("export", "bids", "-o", tmp_path / "bids")
    validator = [Path(sys.executable).with_name("bids-validator-deno"), tmp_path / "bids", "--json"]
    result = subprocess.run(validator, capture_output=True, text=True)
    assert [i for i in json.loads(result.stdout)["issues"]["issues"] if i["severity"] == "error"] == []
    assert result.returncode == 0
    assert not any(private in everything_in(tmp_path / "bids") for private in (b"Typical", b"1961-04", b"task-rcfree"))
    train, test = (
        next((tmp_path / "bids").rglob(f"*{name}_eeg.vhdr")) for name in ("rccalibration_run-01", "rccopy_run-02")
    )
    (decoded,) = cli("decode", "--train", train, "--test", test, "--adapt")["runs"]
    assert run["errors"] > 0
    assert [trial["selected"] for trial in decoded["trials"]] == [s["selected"] for s in run["selections"]]
    assert decoded["simulated"]


def test_the_fhir_bundle_validates_and_holds_the_pdf(typical, cli, tmp_path):
    cli("patient", "add", "EMPTY")
    cli("diagnosis", "add", "T1", "--label", "Something else", "--onset", "perinatal")
    cli("export", "fhir", "-o", tmp_path / "b.json")
    bundle = Bundle.model_validate_json((tmp_path / "b.json").read_text())
    resources = [entry["resource"] for entry in json.loads((tmp_path / "b.json").read_text())["entry"]]
    totals = [r["valueInteger"] for r in resources if "82953-1" in str(r.get("code"))]
    assert totals == [row["total"] for row in cli("patient", "show", "T1")["alsfrs"]]
    assert [r["resourceType"] for r in resources].count("Condition") == 2
    assert {r["subject"]["reference"] for r in resources if "subject" in r} <= {entry.fullUrl for entry in bundle.entry}
    assert base64.b64decode(resources[-1]["presentedForm"][0]["data"]).startswith(b"%PDF")
    assert all("HTEST" in str(r["meta"]) for r in resources if "SIMULATED" in str(r.get("code")))


def test_bci2000_runs_are_attached_as_history(cli, shared):
    first, second = (shared / f"data/bci2000/eeg3_{n}.dat" for n in (1, 2))
    cli("patient", "add", "P1")
    assert "attach a calibration first" in cli.refused("run", "import", "P1", second, "--mode", "copy")
    assert cli("run", "import", "P1", first)["mode"] == "calibration"
    run = cli("run", "import", "P1", second)
    assert (run["text"], run["accuracy"], run["origin"], run["started"][:10]) == ("6MK?", 1, "imported", "2009-03-05")
    assert "already among" in cli.refused("run", "import", "P1", second)
    assert len(cli("patient", "show", "P1")["runs"]) == 2


def test_an_xdf_of_our_own_streams_reads_like_our_recording(calibrated, tmp_path):
    rigs.save_rig(calibrated, rigs.Rig("marked", markers=True))
    with prepared(calibrated, hurried("P1", "copy", text="OK", repetitions=5, speed=20, rig="marked")) as run:
        markers = lsl.library().StreamInlet(lsl.library().resolve_byprop("name", STREAM_NAME, 1, 5)[0], recover=False)
        markers.open_stream(5)
        samples, flashes, pull = [], [], run.source.pull

        def overheard(now_s):
            """The simulator publishes no EEG, so LabRecorder's copy is taken here."""
            samples.append(pull(now_s))
            return samples[-1]

        run.source.pull = overheard

        def lab_recorder(_):
            flashes.extend(zip(*markers.pull_chunk(0.0), strict=True))

        run.execute(lambda event: None if type(event).__name__ == "Ended" else lab_recorder(event))
    rows, times_s = (np.concatenate(part) for part in zip(*samples, strict=True))
    streams = xdf_stream(1, "p300clinic", "float32", 256, rows, times_s)
    streams += xdf_stream(2, STREAM_NAME, "string", 0, *zip(*flashes, strict=True))
    (tmp_path / "r.xdf").write_bytes(b"XDF:" + streams)
    theirs, ours = read_recording(tmp_path / "r.xdf"), read_recording(calibrated.recording_path(run.id))
    assert (theirs.channels, theirs.simulated) == (ours.channels, True)
    assert [(t.groups, t.target) for t in theirs.trials] == [(t.groups, t.target) for t in ours.trials]
    assert theirs.trials[1].onsets_s == pytest.approx(ours.trials[1].onsets_s, abs=0.002)
    np.testing.assert_array_equal(theirs.samples_uv, ours.samples_uv[: len(theirs.samples_uv)])


@pytest.mark.parametrize(
    ("code", "system", "ending"),
    [
        ("G12.2", "", "sid/icd-10"),
        ("G12.21", "", "icd-10-cm"),
        ("G12.21", "ICD-10-CM", "icd-10-cm"),
        ("86044005", "SNOMED CT", "sct"),
    ],
)
def test_fhir_names_the_right_systems(cli, tmp_path, code, system, ending):
    cli("patient", "add", "P1")
    cli("diagnosis", "add", "P1", "--label", "ALS", "--icd", code, "--system", system)
    cli("export", "fhir", "-o", tmp_path / "f.json")
    patient, condition, _ = (entry["resource"] for entry in json.loads((tmp_path / "f.json").read_bytes())["entry"])
    assert condition["code"]["coding"][0]["system"].endswith(ending)
    assert all(identifier["system"].startswith("urn:") for identifier in patient["identifier"])


def test_bids_events_have_a_type(calibrated, cli, tmp_path):
    cli("export", "bids", "-o", tmp_path / "bids")
    (table,) = (tmp_path / "bids").rglob("*_events.tsv")
    types = [row["trial_type"] for row in csv.DictReader(table.read_text("utf-8").splitlines(), delimiter="\t")]
    assert 5 * types.count("target") == types.count("nontarget") > 0
