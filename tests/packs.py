"""The real packs, fetched by the app's own code into the user's cache folder, where every worker and run finds them."""

import json

import pytest
from filelock import FileLock
from platformdirs import user_cache_path

from app.audio import piper_voices
from app.packs import installation
from app.packs.catalogue import LANGUAGE, VOICE
from app.system.errors import UserError
from tests.missing import missing


def _fetched(pack):
    folder = user_cache_path("p300clinic-tests", appauthor=False, ensure_exists=True)
    with FileLock(folder / "fetching.lock"):
        try:
            installation.add(folder, pack)
        except UserError as error:
            missing(str(error))
    return folder


@pytest.fixture(scope="session")
def language_pack():
    """A data folder with the language pack. Leave it as it is: `lend` its packs to another."""
    return _fetched(LANGUAGE)


@pytest.fixture(scope="session")
def voice_pack():
    """A voice has a low priority, so among many tests it can wait for the cores for longer than the app allows."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(piper_voices, "_PATIENCE_S", 900.0)
        yield _fetched(VOICE)


def lend(source, folder, name):
    """Gives `folder` links to the files of a pack. To damage one, use `spoil`."""
    for path in (source / "packs" / name).rglob("*"):
        if path.is_file():
            link = folder / path.relative_to(source)
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(path)
    return folder / "packs" / name


def spoil(path):
    """Flips one bit, in a copy of its own."""
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.unlink()
    path.write_bytes(content)


def foreign_voice(voice_pack, folder):
    """An English voice that is told to read Portuguese, laid out as Piper's are published."""
    john = voice_pack / "packs/voice/en_US-john-medium/en_US-john-medium.onnx"
    folder.mkdir()
    (model := folder / "pt_PT-tugão-medium.onnx").symlink_to(john)
    settings = json.loads(john.with_suffix(".onnx.json").read_bytes())
    settings |= {"espeak": {"voice": "pt"}, "language": {"code": "pt_PT"}}
    model.with_suffix(".onnx.json").write_text(json.dumps(settings))
    return model
