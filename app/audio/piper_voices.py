"""The voice pack's Piper voices: which there are, and a text as a waveform."""

import json
import logging
import os
import re
import textwrap
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import cast

import numpy as np

from app.audio.playback import Sound
from app.packs.catalogue import VOICE, checksum, require_whole
from app.system.errors import UserError
from app.system.worker_process import Priority, Worker, WorkerEndedError

CHECKSUMS = "checksums.json"
_AT_ONCE = 160  # characters; the memory that Piper takes grows with their number
_PATIENCE_S, _CHARACTER_S = 120.0, 0.5  # A voice that takes longer than this, and this for each character, has hung.
_OFFLINE = ("espeak", "text")  # Piper's other ways of reading a text fetch or need further models


@dataclass(frozen=True)
class InstalledVoice:
    """A voice's own folder holds NAME.onnx, NAME.onnx.json and their checksums."""

    place: Path

    @property
    def name(self) -> str:
        return self.place.name

    @property
    def model(self) -> Path:
        return self.place / f"{self.name}.onnx"

    @property
    def settings(self) -> Path:
        return self.place / f"{self.name}.onnx.json"

    @property
    def language(self) -> str:
        """Such as en-gb; blank if the voice does not say."""
        try:
            settings = json.loads(self.settings.read_bytes())
            tag = settings.get("language", {}).get("code") or settings["espeak"]["voice"]
            return str(tag.lower().replace("_", "-"))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return ""

    def seal(self) -> None:
        sums = {path.name: checksum(path) for path in (self.model, self.settings)}
        (self.place / CHECKSUMS).write_text(json.dumps(sums), "ascii")

    def require_whole(self) -> None:
        try:
            sums = dict(json.loads((self.place / CHECKSUMS).read_bytes()))
            expected = {path.name: sums[path.name] for path in (self.model, self.settings)}
        except (OSError, ValueError, KeyError, TypeError):
            expected = {CHECKSUMS: "unreadable"}
        require_whole(self.place, expected, f"The voice {self.name}")


def installed(folder: Path) -> list[InstalledVoice]:
    """The quicker voices come first."""
    places = (path for path in VOICE.place(folder).glob("[!.]*") if path.is_dir())
    return [
        InstalledVoice(place) for place in sorted(places, key=lambda place: (place.name.endswith("-high"), place.name))
    ]


class NaturalVoice:
    """A Piper voice, loaded in this process. The app uses it through `VoiceProcess`.

    Piper's eSpeak ends the process if it cannot open its data: by a path of over 160 bytes, or on Windows by one with
    an accent. So the working folder becomes that of the data, whose path is then always plain.
    """

    def __init__(self, voice: InstalledVoice) -> None:
        self.name = voice.name
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # read as the library loads
        try:
            import onnxruntime
            from piper import PiperConfig, PiperVoice
            from piper.phonemize_espeak import ESPEAK_DATA_DIR
        except ImportError as error:
            raise UserError(f"Piper cannot start ({error}): install the app again.") from error
        onnxruntime.disable_telemetry_events()
        logging.getLogger("piper").setLevel(logging.ERROR)  # it would print the sounds that a voice lacks
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # the other cores are for the window and the decisions
        options.enable_cpu_mem_arena = False  # or the memory of the longest message is kept for good
        options.log_severity_level = 4
        try:
            settings = json.loads(voice.settings.read_bytes())
            config = PiperConfig.from_dict(settings)
            session = onnxruntime.InferenceSession(str(voice.model), options, ["CPUExecutionProvider"])
        except Exception as error:  # onnxruntime's have no other common base
            raise UserError(f"{self.name} is damaged, or is no Piper voice: copy both of its files again.") from error
        if settings.get("phoneme_type", "espeak") not in _OFFLINE:
            raise UserError(f"The voice {self.name} needs further downloads to read a text: use another voice.")
        os.chdir(ESPEAK_DATA_DIR.parent)
        self._piper = PiperVoice(session, config, Path(ESPEAK_DATA_DIR.name))
        self.render("a")  # proves the voice, and loads its dictionary

    def render(self, text: str, pace: float = 1.0) -> Sound:
        """`pace` is a multiple of the voice's own."""
        from piper import SynthesisConfig

        how = SynthesisConfig(length_scale=self._piper.config.length_scale / pace)
        plain = re.sub(r"[\[\]\x00-\x1f]", " ", text).strip()  # Piper takes [[ ]] for phonemes
        if plain[-1:].isalnum():
            plain += "."  # without a full stop, the end is clipped
        parts = textwrap.wrap(plain, _AT_ONCE)
        try:
            chunks = [chunk.audio_float_array for part in parts for chunk in self._piper.synthesize(part, how)]
        except Exception as error:
            raise UserError(f"The voice {self.name} cannot speak: add it again, or use another voice.") from error
        return Sound(np.concatenate([np.zeros(0, np.float32), *chunks]), self._piper.config.sample_rate)


class VoiceProcess:
    """A `NaturalVoice` in a process of its own, where it can hang or crash without harm to a run.

    It loads in the background, and starts afresh for the next text after a crash.
    """

    def __init__(self, voice: InstalledVoice) -> None:
        self.name = voice.name
        self._worker = Worker(NaturalVoice, voice, priority=Priority.AWAITED)
        self._worker.restart_with = (voice,)

    def render(self, text: str, pace: float = 1.0) -> Sound:
        limit_s = _PATIENCE_S + len(text) * _CHARACTER_S / min(pace, 1)
        try:
            return cast(Sound, self._worker.call("render", text, pace, limit_s=limit_s))
        except WorkerEndedError as error:
            raise UserError(f"The voice {self.name} has failed. {error} Add it again, or use another.") from error

    def close(self) -> None:
        self._worker.close()


@lru_cache(maxsize=1)
def _loaded(voice: InstalledVoice, _checksums: tuple[str, str]) -> VoiceProcess:
    return VoiceProcess(voice)


def load(voice: InstalledVoice) -> VoiceProcess:
    voice.require_whole()
    return _loaded(voice, (checksum(voice.model), checksum(voice.settings)))
