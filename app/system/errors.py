"""The error that a user can mend."""


class UserError(Exception):
    """Its message gives the cause and the remedy, and is shown as it stands."""


class NoResponseError(UserError):
    """The calibration gives no ground for reading an answer."""


class AmbiguousError(UserError):
    """A header can be read in several ways. The TUI puts the question; the message names the flag that answers it."""

    def __init__(self, question: str, option: str, choices: dict[str, str], remedy: str, flag: str) -> None:
        lines = (f"  {flag} {value}: {shown}" for value, shown in choices.items())
        super().__init__("\n".join([f"{question} {remedy}", *lines]))
        self.question, self.option = question, option
        self.choices = choices  # a value for the option: what the file then says
