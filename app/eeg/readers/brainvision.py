"""BrainVision: a header, the samples and the markers, in three files that name one another.

MNE gets a tidy copy of the header. It would follow names that are out of date, and take for no EEG a channel that has
no position or an unusual spelling of its unit.
"""

import re
from collections.abc import Mapping
from configparser import ConfigParser
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from app.eeg.readers.opened_file import OpenedFile
from app.eeg.readers.pauses import Pause
from app.system.errors import UserError
from app.system.files import UNICODE_OR_WESTERN, read_text
from app.system.translation import _

_FIRST_LINE = "Brain Vision Data Exchange Header File Version 1.0"
_SECTIONS = {name.lower(): name for name in ("Common Infos", "Binary Infos", "ASCII Infos", "Channel Infos")}
_SEGMENT = re.compile(r"^\s*Mk\d+=New Segment,[^,]*,(\d+),\d*,-?\d*(?:,(\d*))?", re.MULTILINE)


def file_beside(path: Path, *endings: str) -> Path | None:
    """The file that has the same name but for one of those endings, in either case."""
    spellings = (path.with_suffix(each) for ending in endings for each in (ending, ending.upper()))
    return next(filter(Path.is_file, spellings), None)


def _companion(header: Path, named: str, *endings: str) -> Path:
    """A renamed header still has the old names in it, which another recording may have been given since."""
    named_file = header.with_name(PureWindowsPath(named).name or header.stem + endings[0])
    return file_beside(header, named_file.suffix or endings[0], *endings) or named_file


def _read_header(path: Path) -> ConfigParser:
    """The sections that say how the samples are stored. The comment that may follow is free text."""
    lines, is_kept = [], False
    for line in map(str.strip, read_text(path, among=UNICODE_OR_WESTERN).split("\n")):
        if line.startswith("["):
            section = _SECTIONS.get(line.strip("[]").lower())
            is_kept, line = section is not None, f"[{section}]"
        if is_kept:
            lines.append(line)
    header = ConfigParser(interpolation=None, strict=False)
    header.read_string("\n".join(lines))
    return header


def open_brainvision(path: Path) -> OpenedFile:
    import mne

    header = _read_header(path)
    common, channels = header["Common Infos"], header["Channel Infos"]
    samples = _companion(path, common["DataFile"], ".eeg", ".dat")
    markers = _companion(path, common.pop("MarkerFile", ""), ".vmrk")
    _require_whole_channels(header, samples)
    common.update(DataFile=str(samples.absolute()), Codepage="UTF-8")
    units = []
    for number in range(1, int(common["NumberOfChannels"]) + 1):
        name, reference, resolution, unit = [*channels[f"Ch{number}"].split(","), "", "", ""][:4]
        channels[f"Ch{number}"] = f"{name},{reference},{resolution},V"  # so that MNE leaves the numbers as they are
        units.append(unit or "µV")  # as the format says
    with TemporaryDirectory() as folder:
        with (tidy := Path(folder, "tidy.vhdr")).open("w", encoding="utf-8") as file:
            print(_FIRST_LINE, file=file)
            header.write(file, space_around_delimiters=False)
        raw = mne.io.read_raw_brainvision(tidy)
    segments = _segments(markers)
    return OpenedFile(raw, units, started=segments.get(0), pauses=_pauses(segments, raw.info["sfreq"]))


def _require_whole_channels(header: ConfigParser, samples: Path) -> None:
    """One channel may be stored after another. Cut off, such a file would be read with them mixed up."""
    common = header["Common Infos"]
    if (common.get("DataOrientation"), common.get("DataFormat")) != ("VECTORIZED", "BINARY"):
        return
    bytes_each = 2 if "16" in header["Binary Infos"]["BinaryFormat"] else 4
    count, left_over = divmod(samples.stat().st_size, int(common["NumberOfChannels"]) * bytes_each)
    if left_over or count != int(common.get("DataPoints", str(count))):
        why = _("{file} is cut off, and its last channels are missing: copy it again.")
        raise UserError(why.format(file=samples.name))


def _segments(markers: Path) -> dict[int, datetime | None]:
    """When the recorder was started or went on, by the index of the next sample."""
    segments: dict[int, datetime | None] = {}
    for position, stamp in _SEGMENT.findall(markers.read_text("latin-1") if markers.is_file() else ""):
        segments[index := max(0, int(position) - 1)] = None
        with suppress(ValueError):
            segments[index] = datetime.strptime(stamp, "%Y%m%d%H%M%S%f")
    return segments


def _pauses(segments: Mapping[int, datetime | None], rate_hz: float) -> list[Pause]:
    pauses = []
    for (first, began), (resumed_at, resumed) in pairwise(sorted({0: None, **segments}.items())):
        gap_s = (resumed - began).total_seconds() - (resumed_at - first) / rate_hz if began and resumed else 0.0
        pauses.append(Pause(resumed_at, gap_s if gap_s > 1 / rate_hz else None))
    return pauses
