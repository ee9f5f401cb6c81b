"""The settings that hold for the whole clinic."""

from dataclasses import dataclass

from app.system.errors import UserError
from app.system.parsing import within_limit


@dataclass(frozen=True)
class SettingOption:
    label: str
    hint: str
    default: str = ""
    choices: tuple[str, ...] = ()


OPTIONS = {
    "therapist": SettingOption("Therapist", "Recorded with visits and corrections. Blank takes the login name."),
    "clinic": SettingOption("Clinic", "Printed on every page of a report."),
    "theme": SettingOption(
        "Colours", "The look of the therapist's screens.", "dark", ("dark", "light", "high contrast")
    ),
    "source": SettingOption(
        "EEG comes from",
        "Offered first for every run. The simulator is for practice: its results are marked simulated.",
        "amplifier",
        ("amplifier", "simulator"),
    ),
    "network": SettingOption(
        "Amplifier on the network",
        "Also look for amplifiers on other computers. It takes effect at the next start.",
        "no",
        ("no", "yes"),
    ),
}


def check_option(name: str, value: str) -> None:
    if name not in OPTIONS:
        raise UserError(f"There is no setting {name!r}: choose from {', '.join(OPTIONS)}.")
    within_limit(value, OPTIONS[name].label)
    if OPTIONS[name].choices and value not in OPTIONS[name].choices:
        raise UserError(f"The setting {name} cannot be {value!r}: choose from {', '.join(OPTIONS[name].choices)}.")
