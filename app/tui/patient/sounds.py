"""A patient's sounds for listening, which the therapist hears before the patient does."""

from dataclasses import replace

from textual.binding import Binding

from app.record import display_settings
from app.record.clinic import Clinic
from app.run import listening_sounds
from app.system import parsing
from app.system.progress import Progress
from app.tui.base.form import Field, Form, Values
from paradigms.registry import build_layout
from paradigms.settings import EARS, RANGES, VOLUME, SoundSettings

_INTRO = "Wear the headphones yourself, and press F2. Set the volume so that both words are clear and comfortable."
_WORD_HINT = "Leave it blank for the usual word in the patient's language."


def _volume(text: str) -> float:
    return parsing.number(text, *VOLUME) or SoundSettings.volume


def _soa_s(text: str) -> float | None:
    return parsing.number(text, *RANGES["soa_s"])


class SoundsForm(Form):
    BINDINGS = [Binding("f2", "hear(False)", "Save and hear"), Binding("f3", "hear(True)", "Speak anew")]

    def __init__(self, clinic: Clinic, code: str, paradigm: str) -> None:
        self._patient, self._paradigm = clinic.patient(code), paradigm
        self._now = display_settings.settings_of(clinic, self._patient, paradigm)
        layout, sound = build_layout(paradigm, self._now), listening_sounds.sound_settings(self._now)
        names = (*listening_sounds.voices_on_offer(clinic, self._patient), *filter(None, sound.voices))
        voices = {"": "the usual", **{name: name for name in names}}
        fields = [
            Field("volume", "Volume, %", f"{sound.volume:g}", check=_volume, hint="From 1 to 100. Start low."),
            Field("soa_s", "Time between sounds, s", f"{layout.soa_s:g}", check=_soa_s, hint="Blank for the usual."),
        ]
        for at, symbol in enumerate(layout.symbols):
            fields += [
                Field(f"ear{at}", f"{symbol}: ear", sound.ears[at], {ear: ear for ear in EARS}),
                Field(f"voice{at}", f"{symbol}: voice", sound.voices[at], voices),
                Field(f"word{at}", f"{symbol}: word", sound.words[at], hint=_WORD_HINT),
            ]
        super().__init__(clinic, f"{code} · Sounds", fields, self._save, intro=_INTRO)

    def _save(self, values: Values, afresh: bool = False) -> None:
        ears, voices, words = ((values[f"{n}0"].strip(), values[f"{n}1"].strip()) for n in ("ear", "voice", "word"))
        sound = SoundSettings(_volume(values["volume"]), ears, voices, words)
        settings = replace(self._now, soa_s=_soa_s(values["soa_s"]), sound=sound)
        listening_sounds.save(self.clinic, self._patient, self._paradigm, settings, afresh)
        self._initial = values

    def action_hear(self, afresh: bool) -> None:
        values = self.values

        def work(progress: Progress) -> None:
            self._save(values, afresh)
            listening_sounds.hear(self.clinic, self._patient, self._paradigm, progress)

        self.run_job("Playing the sounds as the patient will hear them…", work)
