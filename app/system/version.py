"""The installed version of the app."""

from importlib import metadata


def app_version() -> str:
    return metadata.version("p300-clinic")
