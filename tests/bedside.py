"""A simulated patient behind an untidy amplifier, who writes what they mean to, whatever the app offers them."""

from dataclasses import replace

import numpy as np

from app.assessment.runs.run_metrics import describe_run
from app.eeg.simulator import SimulatedPatient
from app.engine import events
from app.run.presenting import open_task
from tests.helpers import prepared
from tests.ward import Ward


def converse(clinic, request, strength=1.0, seed=0):
    """Runs a request to write its text, through real LSL in bursts with arrival stamps, drift and stalls.

    Returns the run, and the messages that were spoken.
    """
    patient, order = SimulatedPatient(strength, seed), np.random.default_rng(seed).permutation(12)
    drift, pending, said = 1.001, [], []

    def eeg(times_s):
        while pending:
            patient.flashed(*pending.pop(0))
        return patient.take(len(times_s))[:, order]

    labels = [patient.channels[index] for index in order]
    untidy = {"true_rate_hz": 256 * drift, "stamp": "sample", "burst_s": 0.12, "stall_s": 0.3}
    with (
        Ward(labels=labels, rate_hz=256, play=eeg, **untidy) as ward,
        prepared(clinic, replace(request, source=f"lsl:{ward.name}", speed=1)) as run,
    ):
        mind, _ = open_task(clinic, run.patient, replace(run.plan, options=replace(request, source="simulator")))
        intent, onsets_s = [mind.intent], []
        run.source.flashed = lambda onset_s, *_: onsets_s.append(onset_s)

        def follow(event):
            if isinstance(event, events.Flashed):
                pending.append(((onsets_s[-1] - ward.start_s) * drift, intent[0] in event.symbols))
            elif isinstance(event, events.Said):
                said.append(event.message)
            elif isinstance(event, events.Selected):
                mind.accept(event.choice, event.confidence, event.label)
                intent[0] = mind.intent
                if mind.done or mind.hopeless:
                    run.commands.put(events.Ended("completed"))

        run.execute(follow)
    return describe_run(clinic.run(run.id)), said
