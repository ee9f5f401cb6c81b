"""A LabRecorder XDF file that holds our flash markers and the EEG that they name."""

import json
import logging
import warnings
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from app.eeg.channel_map import MICROVOLTS_PER, named_as_other
from app.eeg.live.markers import STREAM_NAME
from app.eeg.recorder import trials_from
from app.eeg.recording import FORMATS_READ, RecordedEvent, Recording, check_shape
from app.eeg.sample_clock import retimed
from app.system.errors import UserError


def read_xdf(path: Path) -> Recording:
    import pyxdf

    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            all_streams, header = pyxdf.load_xdf(file, dejitter_timestamps=False)
        streams = [stream for stream in all_streams if len(stream["time_stamps"])]
        if not _called(streams, STREAM_NAME):
            raise UserError(
                f"{path.name} has no stream {STREAM_NAME}: turn on the rig's markers, and record that stream too."
            )
        return replace(_recording(path.name, streams), started=_started(header))
    except UserError:
        raise
    except Exception as error:  # pyxdf passes on whatever its parsers raise
        raise UserError(
            f"{path.name} is not a whole XDF file of a P300 Clinic run: copy it again. {FORMATS_READ}"
        ) from error


def _started(header: Any) -> datetime | None:
    """LabRecorder writes the local time, with its offset from UTC."""
    try:
        return datetime.fromisoformat(header["info"]["datetime"][0]).replace(tzinfo=None)
    except (LookupError, TypeError, ValueError):
        return None


def _called(streams: list[Any], name: str, source_id: str = "") -> list[Any]:
    """The streams of that name, narrowed to those with that source id if there are any."""
    named = [stream for stream in streams if stream["info"]["name"][0] == name]
    return [stream for stream in named if stream["info"].get("source_id") == [source_id]] or named


def _openings_and_events(markers: Any) -> tuple[list[Any], list[RecordedEvent]]:
    """The marker with which each run opens, and the events of all the runs."""
    openings = []
    events: list[RecordedEvent] = []
    offset = 0
    for (text,), time_s in zip(markers["time_series"], markers["time_stamps"], strict=True):
        event = json.loads(text)
        if "eeg" in event:  # a new run: its trials are numbered on from the last
            openings.append(event)
            offset = max((earlier["trial"] for earlier in events), default=0)
        else:
            event["trial"] += offset
            if "onset_s" in event:
                event["onset_s"] = float(time_s)
            events.append(event)
    return openings, events


def _recording(name: str, streams: list[Any]) -> Recording:
    """Join the flash markers of one or more runs to the EEG stream that each run's opening marker names."""
    openings, events = _openings_and_events(_called(streams, STREAM_NAME)[-1])
    found = _called(streams, openings[0]["eeg"], openings[0].get("source_id", "")) if openings else []
    if len(found) > 1:
        raise UserError(
            f"{name} has several streams that could be its EEG: record only the amplifier's and the flashes."
        )
    rigs = [opening | {"source_id": ""} for opening in openings]  # An amplifier's app may make up a new id each time.
    if not found or any(rig != rigs[0] for rig in rigs):
        raise UserError(
            f"{name} lacks its EEG or the start of its run, or mixes rigs: start LabRecorder first, with both streams."
        )
    eeg, mapping = found[0], openings[0]["mapping"]
    rate_hz, times_s = float(eeg["info"]["nominal_srate"][0]), np.asarray(eeg["time_stamps"])
    check_shape(name, len(mapping["names"]), rate_hz)
    picked = np.asarray(eeg["time_series"])[:, mapping["indices"]]
    samples_uv = (picked * MICROVOLTS_PER[mapping["unit"]]).astype(np.float32)
    if (timed := retimed(times_s, rate_hz)) is not None:
        times_s = timed["time_s"]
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
        sure=None if timed is None else timed["sure"],
        not_eeg=tuple(label for label in named_as_other(mapping.get("labels", ())) if label not in mapping["names"]),
        cut_short=bool(events) and "onset_s" in events[-1],
    )
