import pytest


@pytest.fixture(autouse=True)
def short(monkeypatch):
    monkeypatch.setattr("app.assessment.speed_forecast._LEAST_CHARACTERS", 100)


@pytest.mark.lasts(15)
def test_a_patients_forecast_stands_beside_their_device_and_is_marked_simulated(cli, calibrated, tmp_path):
    cli("device", "add", "P1", "--kind", "eye tracker", "--spm", 9)
    (lines := tmp_path / "mine.txt").write_text("Thank you, Ana!\n\nI'm cold.\n日本語\n", encoding="utf-8")
    found = cli("forecast", "P1", "--sentences", lines)
    assert (found["simulated"], found["origin"], found["sentences"]) == (True, "simulated", 2)
    assert found["devices"][0]["per_minute"] == 9
    assert found["aided_per_minute"] > 1.5 * found["fixed_per_minute"] > 0
    assert all(way["range"][0] <= way["per_minute"] <= way["range"][1] for way in found["ways"])
    assert found["selections_per_character"] <= found["selections_per_character_with_errors"] < 1
    assert "SIMULATED" in cli.text("forecast", "P1", "--sentences", lines)


@pytest.mark.lasts(15)
def test_real_recordings_are_forecast_with_no_patient(cli, shared, tmp_path):
    (lines := tmp_path / "mine.txt").write_text("can you open the window\nthank you for coming\n")
    train, test = (shared / f"data/bci2000/eeg3_{number}.dat" for number in (1, 2))
    found = cli("forecast", "--train", train, "--test", test, "--sentences", lines)
    assert 3 < found["fixed_per_minute"] < 8
    assert found["aided_per_minute"] > 2 * found["fixed_per_minute"]


def test_what_cannot_be_forecast_says_why(cli):
    cli("patient", "add", "P2")
    assert "calibrate first" in cli.refused("forecast", "P2")
    assert "--train and --test" in cli.refused("forecast")
    assert "commands" in cli.refused("forecast", "P2", "--paradigm", "arrow")
