import numpy as np
import pytest

from app.eeg.simulator import SimulatedPatient
from app.run.options import RunOptions
from app.system.errors import UserError

STIMULI = ("aimed", "central", "rare")


def response(*flashes, unable=()):
    """The same seed gives the same background, so what is left is the response alone."""
    patient = SimulatedPatient(1.0, 3, unable)
    for flash in flashes:
        patient.flashed(*flash)
    return patient.take(512) - SimulatedPatient(1.0, 3).take(512)


def size(*flashes, unable=()):
    return np.abs(response(*flashes, unable=unable)).max()


@pytest.mark.parametrize(
    ("unable", "usable"),
    [("", STIMULI), ("gaze", ("central", "rare")), ("vision", ("rare",)), ("hearing", STIMULI[:2]), ("attention", ())],
)
def test_attention_shows_only_where_the_patient_can_use_the_stimulus(unable, usable):
    for stimulus in STIMULI:
        attended, ignored = (response((0, attends, stimulus), unable=[unable]) for attends in (True, False))
        assert np.allclose(attended, ignored) == (stimulus not in usable)


def test_a_rare_sound_gets_a_larger_response_without_attention():
    standard, rare = (size((0, False, kind), unable=["attention"]) for kind in ("standard", "rare"))
    assert 1 < standard < rare / 1.5
    assert size((0, True, "rare"), unable=["hearing"]) == 0


def test_responses_overlap():
    first, second = (0, True, "central"), (0.25, False, "central")
    assert np.allclose(response(first, second), response(first) + response(second))
    assert np.abs(response(first)[64:]).max() > 3


@pytest.mark.parametrize(("unable", "source", "why"), [("smell", "simulator", "choose from"), ("gaze", "lsl", "simul")])
def test_only_a_simulated_patient_lacks_one_of_the_known_abilities(unable, source, why):
    with pytest.raises(UserError, match=why):
        RunOptions("P1", "copy", source=source, unable=(unable,))
