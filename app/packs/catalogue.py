"""What the packs consist of, where they are kept, and how damage shows."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from app.system.errors import UserError


@dataclass(frozen=True)
class PublishedFile:
    path: str  # in its repository
    size: int
    sha256: str

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


@dataclass(frozen=True)
class Pack:
    name: str
    purpose: str
    licence: str
    repository: str  # on Hugging Face
    revision: str
    files: tuple[PublishedFile, ...]

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)

    def place(self, folder: Path) -> Path:
        return folder / "packs" / self.name


def _voice(name: str, model: tuple[int, str], settings: tuple[int, str]) -> tuple[PublishedFile, PublishedFile]:
    path = f"{name[:2]}/{name.replace('-', '/')}/{name}.onnx"
    return PublishedFile(path, *model), PublishedFile(f"{path}.json", *settings)


LANGUAGE = Pack(
    "language",
    "GPT-2 predicts English words better, so a message takes fewer selections.",
    "GPT-2 is by OpenAI, under the MIT licence.",
    "openai-community/gpt2",
    "607a30d783dfa663caf39e06633721c8d4cfcd7e",
    (
        PublishedFile("tokenizer.json", 1355256, "8414cab924d8b9b33013f0d221c5862f365ee9be39c5c2bfae8a5a9e970478a6"),
        PublishedFile(
            "model.safetensors", 548105171, "248dfc3911869ec493c76e65bf2fcf7f615828b0254c12b473182f0f81d3a707"
        ),
    ),
)
VOICE = Pack(
    "voice",
    "Piper speaks messages in a natural voice. Three English voices are fetched.",
    "Piper is under the GPL-3.0. The three voices are under the MIT licence, from public-domain recordings. "
    "A voice from a folder has its own licence.",
    "rhasspy/piper-voices",
    "787e2bde51f316fdd6727dbe37b765f37c766413",
    (
        *_voice(
            "en_US-ljspeech-medium",
            (63531379, "6f52a751e2349abe7a76735eb09dc1875298c77ea2342ffd2fef79ff81b87f22"),
            (4972, "141d612cc0a95ed7efc1ca936b845c2364967f2e9217c5dbfcf69fc4d6c65860"),
        ),
        *_voice(
            "en_US-john-medium",
            (63531379, "789c6c875726e627ddee93d51d8727859abe9c091c3d141591f4b83c2072e988"),
            (4965, "af60f177b6b550f3d7a302720c0fb89e7f94a82b5dca464775ef63b1c69ba09a"),
        ),
        *_voice(
            "en_GB-cori-high",
            (114219352, "470b4dd634c98f8a4850d7626ffc3dfc90774628eeef6605a6dd8f88f30a5903"),
            (4963, "9e7fb5b5671612c22f3c81cbe46c1ae87b031a4632bcb509e499dad6f1e2adec"),
        ),
    ),
)
PACKS = {pack.name: pack for pack in (LANGUAGE, VOICE)}


def pack_named(name: str) -> Pack:
    if name not in PACKS:
        raise UserError(f"There is no pack {name!r}: choose {' or '.join(PACKS)}.")
    return PACKS[name]


@lru_cache(maxsize=64)
def _checksum(path: Path, _state: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksum(path: Path) -> str:
    """The file's SHA-256, or blank if it cannot be read. The result is cached until the file changes."""
    try:
        state = path.stat()
        return _checksum(path, (state.st_ino, state.st_size, state.st_mtime_ns, state.st_ctime_ns))
    except OSError:
        return ""


def require_whole(place: Path, checksums: Mapping[str, str], what: str) -> None:
    for name, expected in checksums.items():
        if checksum(place / name) != expected:
            raise UserError(f"{what} is damaged, as {name} is missing or has changed: add it again under Packs.")


def require_language_whole(place: Path) -> None:
    require_whole(place, {file.name: file.sha256 for file in LANGUAGE.files}, "The language pack")
