"""A LabRecorder XDF file that holds our flash markers and the EEG that they name."""

import json
import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from app.eeg.channel_map import MICROVOLTS_PER
from app.eeg.markers import STREAM_NAME
from app.eeg.recorder import trials_from
from app.eeg.recording import Recording, check_shape
from app.errors import UserError


def read_xdf(path: Path) -> Recording:
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            streams = {
                s["info"]["name"][0]: s
                for s in pyxdf.load_xdf(file, dejitter_timestamps=False)[0]
                if len(s["time_stamps"])
            }
        if STREAM_NAME not in streams:
            raise UserError(
                f"{path.name} has no stream {STREAM_NAME}: turn on the rig's markers, and record that stream too."
            )
        return _recording(path.name, streams)
    except UserError:
        raise
    except Exception as error:  # pyxdf passes on whatever its parsers raise
        raise UserError(f"{path.name} is not a whole XDF file of a P300 Clinic run: copy it again.") from error


def _recording(name: str, streams: dict[str, Any]) -> Recording:
    markers, offset = streams[STREAM_NAME], 0
    events: list[dict[str, Any]] = []
    openings = []
    for (text,), time_s in zip(markers["time_series"], markers["time_stamps"], strict=True):
        event = json.loads(text)
        if "eeg" in event:  # a new run: its trials are numbered on from the last
            openings.append(event)
            offset = max((earlier["trial"] for earlier in events), default=0)
        else:
            events.append(
                {
                    **event,
                    "trial": event["trial"] + offset,
                    **({"onset_s": float(time_s)} if "onset_s" in event else {}),
                }
            )
    if not openings or openings[0]["eeg"] not in streams or any(each != openings[0] for each in openings):
        raise UserError(
            f"{name} lacks its EEG or the start of its run, or mixes rigs: start LabRecorder first, with both streams."
        )
    eeg, mapping = streams[openings[0]["eeg"]], openings[0]["mapping"]
    rate_hz, times_s = float(eeg["info"]["nominal_srate"][0]), np.asarray(eeg["time_stamps"])
    check_shape(name, len(mapping["names"]), rate_hz)
    samples_uv = (np.asarray(eeg["time_series"])[:, mapping["indices"]] * MICROVOLTS_PER[mapping["unit"]]).astype(
        np.float32
    )
    trials = trials_from(events, float(times_s[0]))
    return Recording(
        name,
        tuple(mapping["names"]),
        rate_hz,
        samples_uv,
        times_s - times_s[0],
        trials,
        (),
        bool(openings[0]["simulated"]),
    )
