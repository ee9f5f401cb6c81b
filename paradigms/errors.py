"""The error that a user can mend."""


class ParadigmError(Exception):
    """A text, grid or setting that cannot be shown. Its message gives the cause and the remedy."""
