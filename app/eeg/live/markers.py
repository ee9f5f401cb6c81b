"""Publishes a run's flashes over LSL, for LabRecorder. It is done only where the rig asks for it."""

import json
from dataclasses import asdict

from app.eeg.channel_map import ChannelMap
from app.eeg.live import lsl
from app.eeg.recording import RecordedEvent

STREAM_NAME = "p300clinic-flashes"


class Markers:
    """The markers are the lines of a recording's `events.jsonl`, after one that says which EEG they go with."""

    def __init__(self, stream: lsl.Stream | None, mapping: ChannelMap, simulated: bool) -> None:
        """The simulator and a replay have no `stream`. A replayed file's name is not sent, as it may be a person's."""
        eeg_name, source_id = (stream.name, stream.source_id) if stream else ("p300clinic", "")
        pylsl = lsl.library()
        # The same source id each time lets LabRecorder follow from one run to the next.
        self._outlet = pylsl.StreamOutlet(pylsl.StreamInfo(STREAM_NAME, "Markers", 1, 0, "string", STREAM_NAME))
        opening = {"eeg": eeg_name, "source_id": source_id, "mapping": asdict(mapping), "simulated": simulated}
        self._opening: str | None = json.dumps(opening)

    def send(self, event: RecordedEvent) -> None:
        if self._opening:
            self._outlet.push_sample([self._opening])
            self._opening = None
        self._outlet.push_sample([json.dumps(event)], event.get("onset_s", 0.0))

    def close(self) -> None:
        self._outlet = None
