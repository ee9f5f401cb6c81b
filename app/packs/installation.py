"""Lists, adds and removes packs. What is added is put together and checked aside, then moved into place."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal, TypedDict

from filelock import FileLock, Timeout

from app.audio import piper_voices
from app.audio.piper_voices import CHECKSUMS, InstalledVoice
from app.packs.catalogue import LANGUAGE, PACKS, VOICE, Pack, PublishedFile, checksum, require_language_whole
from app.packs.download import fetch
from app.system.errors import UserError
from app.system.files import flush_path, move, require_room
from app.system.progress import Progress

_CHUNK_BYTES = 2**23
_DEEPEST = 5  # folders below the one given: enough for a whole data folder, or the voices as they are published
_PUBLISHED = {file.name: file for pack in PACKS.values() for file in pack.files}
_LICENCE_FILE = "MODEL_CARD"


class PackRow(TypedDict):
    name: str
    state: Literal["absent", "installed", "damaged"]
    problem: str | None
    megabytes: int  # on disk; for an absent pack, to fetch
    voices: list[str]
    purpose: str
    licence: str
    source: str


@dataclass(frozen=True)
class _Part:
    """A folder that arrives whole: the language pack, or one voice."""

    place: Path
    files: dict[str, PublishedFile | Path]


def _problem(pack: Pack, place: Path) -> str | None:
    try:
        require_language_whole(place) if pack is LANGUAGE else InstalledVoice(place).require_whole()
    except UserError as error:
        return str(error)
    return None


def _places(folder: Path, pack: Pack) -> list[Path]:
    if pack is VOICE:
        return [voice.place for voice in piper_voices.installed(folder)]
    return [pack.place(folder)] if pack.place(folder).exists() else []


def describe(folder: Path, pack: Pack) -> PackRow:
    """The pack's state and size. The first call reads every file to verify its checksum, and so is slow."""
    places = _places(folder, pack)
    problem = " ".join(filter(None, (_problem(pack, place) for place in places))) or None
    size = sum(path.stat().st_size for place in places for path in place.glob("*") if path.is_file())
    return {
        "name": pack.name,
        "state": "damaged" if problem else "installed" if places else "absent",
        "problem": problem,
        "megabytes": round((size if places else pack.size) / 2**20),
        "voices": [place.name for place in places if pack is VOICE],
        "purpose": pack.purpose,
        "licence": pack.licence,
        "source": pack.repository,
    }


def list_packs(folder: Path) -> list[PackRow]:
    return [describe(folder, pack) for pack in PACKS.values()]


@contextmanager
def _workshop(folder: Path) -> Iterator[Path]:
    """An empty scratch folder beside the packs. It also clears away what a killed download left."""
    scratch = folder / "packs" / ".scratch"
    folder.mkdir(0o700, parents=True, exist_ok=True)
    scratch.parent.mkdir(exist_ok=True)
    try:
        lock = FileLock(scratch.with_name(".lock"), timeout=0).acquire()
    except Timeout as error:
        raise UserError("Another copy of the app is changing the packs: wait for it to finish.") from error
    with lock:
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _to_fetch(folder: Path, pack: Pack) -> list[_Part]:
    parts: dict[Path, _Part] = {}
    for file in pack.files:
        place = pack.place(folder) / (file.name.partition(".")[0] if pack is VOICE else "")
        parts.setdefault(place, _Part(place, {})).files[file.name] = file
    return [part for part in parts.values() if _problem(pack, part.place)]


def _files_under(source: Path) -> Iterator[Path]:
    for here, folders, names in os.walk(source):
        deeper = len(Path(here).relative_to(source).parts) < _DEEPEST
        folders[:] = sorted(name for name in folders if deeper and not name.startswith("."))
        yield from (Path(here, name) for name in sorted(names) if not name.startswith("."))


def _to_copy(folder: Path, pack: Pack, source: Path) -> list[_Part]:
    if not source.is_dir():
        raise UserError(f"There is no folder {source}: give the folder that holds the pack's files.")
    if pack is LANGUAGE:
        names = [file.name for file in pack.files]
        for path in _files_under(source):
            if path.name == names[-1] and all(path.with_name(name).is_file() for name in names):
                return [_Part(pack.place(folder), {name: path.with_name(name) for name in names})]
        raise UserError(f"{source} has no language pack: give a folder with GPT-2's {' and '.join(names)}.")
    parts = {}
    for model in (path for path in _files_under(source) if path.suffix == ".onnx"):
        if not (settings := model.with_suffix(".onnx.json")).is_file():
            raise UserError(f"{model.name} lacks {settings.name}: a Piper voice is both files, so put it beside it.")
        sealed = model.parent.name == model.stem and model.with_name(CHECKSUMS).is_file()  # from another data folder
        files = [model, settings, model.with_name(_LICENCE_FILE)]
        if sealed:
            files.append(model.with_name(CHECKSUMS))
        parts[model.stem] = _Part(pack.place(folder) / model.stem, {f.name: f for f in files if f.is_file()})
    if not parts:
        raise UserError(f"{source} has no Piper voice: give a folder with NAME.onnx and NAME.onnx.json.")
    return list(parts.values())


def _size(origin: PublishedFile | Path) -> int:
    return origin.size if isinstance(origin, PublishedFile) else origin.stat().st_size


def _copy(source: Path, target: Path, arrived: Callable[[int], None]) -> None:
    with source.open("rb") as reading, target.open("wb") as writing:
        while chunk := reading.read(_CHUNK_BYTES):
            writing.write(chunk)
            arrived(writing.tell())


def _check(pack: Pack, place: Path) -> None:
    for path in place.iterdir():
        if path.name in _PUBLISHED and checksum(path) != _PUBLISHED[path.name].sha256:
            raise UserError(f"{path.name} is damaged, or is not the published file: fetch or copy it again.")
        flush_path(path)
    if pack is VOICE:
        voice = InstalledVoice(place)
        if not (place / CHECKSUMS).exists():
            voice.seal()
        elif _problem(pack, place):
            raise UserError(f"The voice {voice.name} is damaged in that folder: copy it there again.")
        if voice.model.name not in _PUBLISHED:
            with closing(piper_voices.VoiceProcess(voice)) as trial:
                trial.render("a")
        if not voice.language:
            raise UserError(f"{voice.settings.name} names no language: copy it again from where it was published.")


def _put_in_place(moves: list[tuple[Path, Path]]) -> None:
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(exist_ok=True)
            move(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            move(target, source)
        raise


def add(folder: Path, pack: Pack, source: Path | None = None, progress: Progress = lambda _: None) -> PackRow:
    """Copies from `source`, or else fetches whatever is not here whole. Other voices stay."""
    with _workshop(folder) as scratch:
        parts = _to_copy(folder, pack, source.expanduser()) if source else _to_fetch(folder, pack)
        total, done = sum(_size(origin) for part in parts for origin in part.files.values()), 0
        require_room(scratch, total)

        def arrived(before: int, count: int) -> None:
            progress(min(1.0, (before + count) / total))

        moves = []
        for part in parts:
            (staged := scratch / "new" / part.place.name).mkdir(parents=True)
            for name, origin in part.files.items():
                if isinstance(origin, PublishedFile):
                    move(fetch(pack, origin, scratch / "fetched", partial(arrived, done)), staged / name)
                else:
                    _copy(origin, staged / name, partial(arrived, done))
                done += _size(origin)
            _check(pack, staged)
            if part.place.exists():
                moves.append((part.place, scratch / "old" / part.place.name))
            moves.append((staged, part.place))
        progress(1.0)
        _put_in_place(moves)
    return describe(folder, pack)


def remove(folder: Path, pack: Pack, voice: str | None = None) -> PackRow:
    """The whole pack, or one voice of it."""
    place = pack.place(folder)
    if voice is not None:
        if pack is not VOICE or voice not in [found.name for found in piper_voices.installed(folder)]:
            raise UserError(f"The {pack.name} pack has no voice {voice!r}: see `p300clinic packs list`.")
        place /= voice
    if place.exists():
        with _workshop(folder) as scratch:
            move(place, scratch / "old")
    return describe(folder, pack)
