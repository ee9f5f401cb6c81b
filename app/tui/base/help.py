"""The help screen, and the list of a screen's actions that it shares with the palette and the More menu."""

from typing import Any

from textual.actions import parse
from textual.binding import Binding
from textual.screen import Screen

from app.exchange.pdf.glossary import SCREEN_TERMS

_EVERYWHERE = ("F1      This help", "^p      Find any action or patient (^ is Ctrl)", "^q      Quit")


def declared_by(kind: type[Screen[Any]]) -> list[Binding]:
    """One binding for each described action, whichever widget has the keyboard."""
    found: dict[str, Binding] = {}
    taken: set[str] = set()
    for each in (each for each in kind.__mro__ if each not in Screen.__mro__):
        bindings = [b for b in Binding.make_bindings(vars(each).get("BINDINGS", ())) if b.key not in taken]
        taken |= {binding.key for binding in bindings}
        for binding in (binding for binding in bindings if binding.description):
            found.setdefault(binding.action, binding)
    return list(found.values())


def actions_of(screen: Screen[Any]) -> list[Binding]:
    """Those that can be used just now."""
    return [binding for binding in declared_by(type(screen)) if screen.check_action(*parse(binding.action)[1:])]


def help_text(screen: Screen[Any]) -> str:
    keys = [f"{screen.app.get_key_display(binding):<7} {binding.description}" for binding in actions_of(screen)]
    terms = [f"{term}\n  {meaning}" for term, meaning in SCREEN_TERMS.items()]
    own = ["Keys on this screen (↓ scrolls to what the words mean)", *keys]
    return "\n".join([*own, "", "Keys everywhere", *_EVERYWHERE, "", "What the words mean", *terms])
