"""The error that a user can mend."""


class StoreError(Exception):
    """Its message gives the cause and the remedy."""
