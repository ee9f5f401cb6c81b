"""How slow work tells whoever waits for it how far it has come."""

from collections.abc import Callable

Progress = Callable[[float], None]  # is given the share done; it may raise to cancel the work
