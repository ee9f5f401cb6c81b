"""The first screen: the list of patients."""

from textual.app import ComposeResult
from textual.binding import Binding

from app.session.clinic import Clinic
from app.session.options import OPTIONS
from app.session.patients import add_patient, list_patients
from app.tui.form import Field, Form
from app.tui.page import Page
from app.tui.patient import PatientPage
from app.tui.widgets import Plain, Table


class PatientList(Page[None]):
    BINDINGS = [
        Binding("enter", "open", "Open", priority=True),
        Binding("a", "add", "Add patient"),
        Binding("g", "rigs", "Rigs"),
        Binding("s", "settings", "Settings"),
        Binding("l", "live_demo", "Live demo run"),
        Binding("q", "app.quit", "Quit"),
    ]

    def __init__(self, clinic: Clinic, demo: bool) -> None:
        super().__init__(clinic, "P300 Clinic · Patients" + " · demo: nothing here is kept" * demo)
        self._demo = demo

    def body(self) -> ComposeResult:
        yield Table("Code", "Name", "Born")
        yield Plain(id="status", classes="muted")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "live_demo" or self._demo

    def on_screen_resume(self) -> None:
        patients = list_patients(self.clinic)
        self.query_one(Table).fill((p["code"], (p["code"], p["name"], p["born"])) for p in patients)
        self.part("status").show("" if patients else "No patients yet: press A to add one.")

    def action_open(self) -> None:
        if code := self.query_one(Table).key:
            self.app.push_screen(PatientPage(self.clinic, code))

    def action_add(self) -> None:
        fields = [
            Field("code", "Code"),
            Field("name", "Name"),
            Field("born", "Birth date", hint="Such as 1960-04-23"),
            Field("seizures", "Seizure history", choices={c: c for c in ("unknown", "no", "yes")}),
        ]
        self.app.push_screen(
            Form(
                self.clinic,
                "New patient",
                fields,
                lambda values: add_patient(
                    self.clinic, values["code"], values["name"], values["born"], values["seizures"]
                ),
                lambda patient: self.app.push_screen(PatientPage(self.clinic, patient.code)),
            )
        )

    def action_rigs(self) -> None:
        from app.tui.rigs import RigList

        self.app.push_screen(RigList(self.clinic))

    def action_settings(self) -> None:
        fields = [
            Field(name, option.label, self.clinic.settings[name], {c: c for c in option.choices}, hint=option.hint)
            for name, option in OPTIONS.items()
        ]
        self.app.push_screen(Form(self.clinic, "Settings", fields, self.clinic.change_settings))

    def action_live_demo(self) -> None:
        from app.session.request import RunRequest
        from app.tui.live import start_run

        if code := self.query_one(Table).key:
            start_run(self, RunRequest(code, "copy", text="HELLO"), wait=False)
