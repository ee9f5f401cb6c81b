"""The error that a user can mend."""


class UserError(Exception):
    """Its message gives the cause and the remedy, and is shown as it stands."""
