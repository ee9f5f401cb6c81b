"""Asks a Linux sound server, PulseAudio or PipeWire, through `pactl`. Each thing that it lists is a block of text."""

import os
import re
import subprocess

_ANSWER_S = 2.0


def in_english() -> dict[str, str]:
    return os.environ | {"LC_ALL": "C"}


def pactl(*arguments: str) -> str:
    done = subprocess.run(["pactl", *arguments], capture_output=True, timeout=_ANSWER_S, check=True, env=in_english())
    return done.stdout.decode(errors="replace")


def value(block: str, label: str) -> str:
    found = re.search(rf"^\s*{re.escape(label)}: (.*)", block, re.MULTILINE)
    return found[1] if found else ""


def number(block: str) -> str:
    """That by which the server knows a sink or a stream."""
    return block.partition("\n")[0].partition("#")[2]


def streams_of(pid: int) -> list[str]:
    streams = pactl("list", "sink-inputs").split("\n\n")
    return [stream for stream in streams if f'application.process.id = "{pid}"' in stream]


def sinks() -> list[str]:
    return [sink for sink in pactl("list", "sinks").split("\n\n") if sink.strip()]


def sink_of(stream: str, among: list[str]) -> str:
    """Where that stream goes, which need not be the default output. With a blank stream, where a new one would go."""
    if its_own := next((sink for sink in among if number(sink) == value(stream, "Sink")), ""):
        return its_own
    default = value(pactl("info"), "Default Sink")
    return next((sink for sink in among if value(sink, "Name") == default), "")


def identity(sink: str) -> str:
    """A laptop's loudspeakers and its headphone socket are two ports of one sink."""
    return f"{value(sink, 'Name')} {value(sink, 'Active Port')}"
