"""macOS cannot be run here, so this runs PsychoPy's own lines against an AppKit that lacks the call of macOS 14."""

import ast
import platform
import sys
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from paradigms.window.frame_pacing import do_without_display_link


@pytest.mark.parametrize(("release", "flips_wait_for_the_link"), [("13.6.1", False), ("14.0", True)])
def test_flips_wait_for_a_display_link_only_where_there_is_one(monkeypatch, release, flips_wait_for_the_link):
    source = Path(find_spec("psychopy").origin).with_name("visual").joinpath("backends/pygletbackend.py")
    tree = ast.parse(source.read_text(encoding="utf-8"))
    (linking,) = (node for node in ast.walk(tree) if isinstance(node, ast.Try) and "displayLink" in ast.unparse(node))
    appkit = SimpleNamespace(NSWindow=lambda **_: object())
    module = SimpleNamespace(AppKit=appkit, logging=Mock(), RefreshEventHandlerMacOS=Mock())
    monkeypatch.setitem(sys.modules, "psychopy.visual.backends", SimpleNamespace(pygletbackend=module))
    monkeypatch.setattr(platform, "mac_ver", lambda: (release, ("", "", ""), "arm64"))
    do_without_display_link()
    backend = SimpleNamespace(winHandle=Mock())
    exec(ast.unparse(linking), {**vars(module), "self": backend})
    assert hasattr(backend, "refreshEventHandlerMacOS") == flips_wait_for_the_link
