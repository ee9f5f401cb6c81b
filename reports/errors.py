"""The error that a user can mend."""


class ReportError(Exception):
    """Its message gives the cause and the remedy."""
