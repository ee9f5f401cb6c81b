"""The form for a patient's own needs, and for which of them are urgent."""

from textual.widgets import Input

from app.record.clinic import Clinic
from app.record.patient_needs import checked_need
from app.system.translation import _
from app.tui.base.form import YES_NO, Field, Form, Values, yes_no
from app.tui.widgets.choice import Choice
from app.writing.needs_choice import needs_of, set_needs
from app.writing.needs_menu import MOST_OWN, NOT_A_NURSE_CALL, is_urgent_by_default, menu_notice


class NeedsForm(Form):
    """Each need has its text, and below that whether it is urgent."""

    def __init__(self, clinic: Clinic, code: str) -> None:
        self._patient = clinic.patient(code)
        self._menu = needs_of(clinic, self._patient)
        blanks = [""] * (MOST_OWN - len(self._menu.own))
        self._texts = dict(enumerate([*self._menu.own, *blanks], 1))  # as they stand in the form, by number
        hint = _("An urgent need sounds the alarm until somebody answers, as HELP does.")
        fields = []
        for number, text in self._texts.items():
            urgent = yes_no(self._menu.is_urgent(text))
            fields.append(Field(f"need{number}", _("Need {number}").format(number=number), text, check=checked_need))
            fields.append(Field(f"urgent{number}", "  " + _("Urgent"), urgent, YES_NO, hint=hint))
        about = _("These follow YES, NO and HELP on the menu. Clear them all for the usual ones.")
        intro = " ".join(filter(None, (about, NOT_A_NURSE_CALL, menu_notice(self._patient.language))))
        super().__init__(clinic, _("{code} · Needs").format(code=code), fields, self._save, intro=intro)

    def on_input_changed(self, event: Input.Changed) -> None:
        """Urgent follows the text, so that SUCTION typed over TURN ME calls. A therapist's yes outlasts a rewording."""
        number = int(str(event.input.id).removeprefix("field-need"))
        before, text = self._texts[number], event.value
        self._texts[number] = text
        choice = self.query_one(f"#field-urgent{number}", Choice)
        listed = next((need for need in self._menu.own if need.casefold() == text.strip().casefold()), None)
        was_marked = choice.value == "yes" and not is_urgent_by_default(before)
        if text.strip() and was_marked:
            return
        choice.choose(yes_no(self._menu.is_urgent(listed) if listed else is_urgent_by_default(text)))

    def _save(self, values: Values) -> None:
        needs = {number: checked_need(values[f"need{number}"], self._patient.language) for number in self._texts}
        urgency = [(need, values[f"urgent{number}"] == "yes") for number, need in needs.items() if need]
        set_needs(self.clinic, self._patient, list(needs.values()), urgency)
