import pytest

from tests.helpers import HURRIED, pdf_text


@pytest.mark.lasts(18)
@pytest.mark.long
def test_real_eeg_is_replayed_spelled_stored_and_reported(cli, shared, tmp_path):
    train, test = (shared / f"data/bci2000/eeg3_{n}.dat" for n in (1, 2))
    quick = ("--no-window", "--speed", 500)
    cli("patient", "add", "P1")
    assert cli("calibrate", "P1", "--source", train, *quick)["verdict"] == "good response"
    run = cli("spell", "P1", "--source", test, *quick)
    assert (run["text"], run["accuracy"], run["origin"]) == ("6MK?", 1.0, "replayed")
    assert cli("patient", "show", "P1")["runs"][1] == run
    cli("report", "P1", "-o", tmp_path / "r.pdf")
    assert "6MK?" in pdf_text(tmp_path / "r.pdf")
    assert "REPLAYED" in pdf_text(tmp_path / "r.pdf")
    for options in ((), ("--repetitions", 1)):  # one repetition makes errors, and they must be the same ones
        live = cli("spell", "P1", "--source", test, *quick, *options)["selections"]
        decoded = cli("decode", "--train", train, "--test", test, *options)["runs"][0]
        assert [(s["selected"], s["flashes"]) for s in live] == [
            (t["selected"], t["flashes"]) for t in decoded["trials"]
        ]
        assert len(decoded["scores"]) == 720


@pytest.mark.lasts(12)
@pytest.mark.long
def test_no_p300_gives_no_response_and_chance_accuracy(cli):
    cli("patient", "add", "P0")
    assert cli("calibrate", "P0", *HURRIED, "--strength", 0, "--seed", 3)["verdict"] == "no reliable response"
    options = (*HURRIED, "--strength", 0, "--seed", 4, "--repetitions", 3)
    run = cli("spell", "P0", *options, "--no-correction", "--text", "THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG")
    assert run["accuracy_interval"][0] <= 1 / 36 <= run["accuracy_interval"][1]
    assert run["pbr"] == 0
    assert cli("spell", "P0", *options)["reason"] == "errors"


def test_measured_speed_is_the_protocols(cli, calibrated):
    run = cli("spell", "P1", *HURRIED, "--text", "hello", "--repetitions", 5, "--seed", 2)
    expected = cli("metrics", "--repetitions", 5, "--accuracy", 100 * run["accuracy"])
    assert run["text"] == "HELLO"
    assert {key: run[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("spell", "P9", *HURRIED), "no patient 'P9'"),
        (("spell", "P1", *HURRIED, "--paradigm", "lsc"), "calibrate first"),
        (("spell", "P1", *HURRIED, "--paradigm", "grid"), "choose from rc"),
        (("spell", "P1", *HURRIED, "--text", "5 €"), "cannot spell '€'"),
        (("spell", "P1", *HURRIED, "--repetitions", 0), "from 1 to 30"),
        (("spell", "P1", "--source", "simulator"), "no display"),
        (("spell", "P1", "--source", "lsl:nowhere", "--no-window"), "No LSL stream"),
        (("spell", "P1", "--source", "nothing.dat"), "no source"),
        (("spell", "P1", "--source", __file__), "cannot be read as EEG"),
        (("calibrate", "P1", *HURRIED, "--decoder", "magic"), "no decoder 'magic'"),
        (("calibrate", "P1", *HURRIED, "--text", "A"), "at least 2 symbols"),
    ],
)
def test_mistakes_are_named_before_a_run_starts(cli, calibrated, arguments, message):
    assert message in cli.refused(*arguments)
    assert len(cli("patient", "show", "P1")["runs"]) == 1


def test_a_model_for_other_channels_is_refused(cli, calibrated, shared):
    source = shared / "data/bci2000/eeg3_2.dat"
    assert "other channels (C3, C4, CPz, POz" in cli.refused("spell", "P1", "--source", source, "--no-window")
