"""A patient's display settings for one paradigm, with a preview on their screen."""

from dataclasses import replace
from functools import partial

from textual.binding import Binding

from app.assessment.wording import plain
from app.record import display_settings, pictures
from app.record.clinic import Clinic
from app.record.row_types import known
from app.system import parsing
from app.system.progress import Progress
from app.tui.base.form import YES_NO, Field, Form, Values, yes_no
from app.tui.base.save_dialog import typed_path
from paradigms.registry import build_layout, traits_of
from paradigms.settings import FACE, PICTURE, PLAIN, RANGES, DisplaySettings

_NUMBERS = {
    "soa_s": "Time between flashes, s",
    "iti_s": "Pause between symbols, s",
    "size": "Symbol size",
    "spacing": "Spacing",
}
_PALETTES = {"paper": "standard", "soft": "softer", "no-red": "without red"}
_INKS = {"paper": "white on black", "soft": "soft green on black", "no-red": "yellow on black"}
_FLASHES = {PLAIN: "the symbol, lit", FACE: "a drawn face", PICTURE: "their own picture"}
_FLASH_HINT = "Faces have helped some people who could not spell without. Calibrate again after a change."
_PICTURE_HINT = "The path of a JPEG, PNG or WebP file, with the face in the middle. It stays private to this patient."


def _number(name: str, text: str) -> float | None:
    value = parsing.number(text, *RANGES[name])
    return getattr(DisplaySettings(), name) if value is None else value


class DisplayForm(Form):
    BINDINGS = [Binding("f2", "preview", "Preview"), Binding("f3", "preview(True)", "Preview writing")]

    def __init__(self, clinic: Clinic, code: str, paradigm: str) -> None:
        self._patient, self._paradigm = clinic.patient(code), paradigm
        now = self._now = display_settings.settings_of(clinic, self._patient, paradigm)
        layout = build_layout(paradigm, now)
        shown = replace(now, soa_s=layout.soa_s)
        hints = {"soa_s": "In seconds. 0.2 gives five flashes a second, and 0.5 gives two."} if layout.serial else {}
        fields = []
        for name, label in _NUMBERS.items():
            hint = hints.get(name, "Blank for the usual.")
            if not (layout.serial and name == "spacing"):
                fields.append(Field(name, label, f"{getattr(shown, name):g}", check=partial(_number, name), hint=hint))
        fields.append(Field("palette", "Colours", now.palette, _INKS if layout.serial else _PALETTES))
        fields.append(Field("serif_i", "Letter I with serifs", yes_no(now.serif_i), YES_NO))
        if traits_of(paradigm).enlarge:
            hint = "Messages are written on fewer, larger cells. F3 shows them."
            fields.append(Field("large_print", "Large print", yes_no(now.large_print), YES_NO, hint=hint))
        if "gaze" in traits_of(paradigm).needs:
            kept = " Blank keeps their picture." if pictures.picture_for(clinic, self._patient, paradigm) else ""
            fields.append(Field("flash", "A flash shows", now.flash, _FLASHES, hint=_FLASH_HINT))
            fields.append(Field("picture", "Picture", hint=_PICTURE_HINT + kept))
        if traits_of(paradigm).takes_grid:
            fields.append(Field("grid", "Grid", now.grid.name, hint="latin, cyrillic, or the path of a grid file."))
        super().__init__(clinic, f"{code} · Display: {plain(paradigm)}", fields, self._save)

    def on_mount(self) -> None:
        self.on_choice_changed()

    def on_choice_changed(self) -> None:
        if "flash" in self.values:
            self.show_field("picture", self.values["flash"] == PICTURE)

    def _picture(self, values: Values) -> str | None:
        from app.record.picture_files import read_picture

        given = values.get("flash") == PICTURE and values["picture"].strip()
        return read_picture(typed_path(given)) if given else None

    def _settings(self, values: Values) -> DisplaySettings:
        name = values.get("grid", self._now.grid.name).strip() or "latin"
        grid = self._now.grid if name == self._now.grid.name else display_settings.load_grid(name)
        soa_s, iti_s, size, spacing = (_number(name, values.get(name, "")) for name in _NUMBERS)
        return replace(
            self._now,
            soa_s=soa_s,
            iti_s=known(iti_s),
            size=known(size),
            spacing=known(spacing),
            palette=values["palette"],
            serif_i=values["serif_i"] == "yes",
            grid=grid,
            large_print=values.get("large_print", yes_no(self._now.large_print)) == "yes",
            flash=values.get("flash", self._now.flash),
        )

    def _save(self, values: Values) -> None:
        settings, picture = self._settings(values), self._picture(values)
        display_settings.save_settings(self.clinic, self._patient, self._paradigm, settings, picture)

    def action_preview(self, writing: bool = False) -> None:
        with self.explained():
            self._show(self._settings(self.values), self._picture(self.values), writing)

    def _show(self, settings: DisplaySettings, picture: str | None, writing: bool) -> None:
        warn = self.app.notify

        def work(progress: Progress) -> None:
            from app.rig.display_preview import preview_display

            preview_display(
                self.clinic,
                self._patient,
                self._paradigm,
                settings,
                picture=picture,
                writing=writing,
                warn=warn,
                tick=lambda: progress(1.0),
            )

        self.run_job("A still picture is on the patient's screen. Nothing flashes.", work)
