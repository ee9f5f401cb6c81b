"""Downloads one file of a pack. Nothing is sent but the request for it."""

import errno
import io
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from app.packs.catalogue import Pack, PublishedFile
from app.system.errors import UserError


def fetch(pack: Pack, file: PublishedFile, scratch: Path, arrived: Callable[[int], None]) -> Path:
    """`arrived` is told the bytes so far, and may raise to cancel."""
    # Xet reports from threads of its own, where nothing can cancel it, and keeps a second copy in the home folder.
    os.environ.update(HF_HUB_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_XET="1")
    from huggingface_hub import hf_hub_download
    from huggingface_hub.utils.tqdm import tqdm

    logging.getLogger("huggingface_hub").setLevel(logging.CRITICAL)
    reporting = False

    class Reporter(tqdm):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options | {"file": io.StringIO(), "disable": True})  # type: ignore[no-untyped-call]

        def update(self, n: float | None = 1) -> None:
            nonlocal reporting
            self.n += n or 0
            reporting = True
            arrived(int(self.n))
            reporting = False

    try:
        options: dict[str, Any] = {"revision": pack.revision, "token": False, "tqdm_class": Reporter}
        return Path(hf_hub_download(pack.repository, file.path, local_dir=scratch, **options))
    except Exception as error:  # its HTTP library's have no other base in common with its own
        if reporting or getattr(error, "errno", None) == errno.ENOSPC:
            raise
        raise UserError(
            f"The {pack.name} pack could not be fetched from Hugging Face: check the internet connection, "
            "or add it from a folder (--from)."
        ) from error
