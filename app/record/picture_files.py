"""Turns a picture that the family brings into a small one that is fit to flash, and that holds nothing but pixels."""

import warnings
from base64 import b64encode
from io import BytesIO
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from app.system.errors import UserError
from app.system.files import require_file
from app.system.translation import _

SIDE_PX = 256
_FORMATS = ("JPEG", "PNG", "WEBP", "GIF", "BMP", "TIFF", "AVIF")
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"mif1", b"msf1")
_MOST_BYTES, _MOST_PIXELS = 50 * 2**20, 80_000_000
_SMALLER = "save a smaller copy, cropped to the face"
_FACE_AT = (0.5, 0.3)  # In an upright portrait, the face is above the middle.
_MOST_RED = 0.7  # of a pixel's light. Guidelines on flashing call a red saturated from 0.8, and skin is below 0.7.
_DARK = 48  # of 255
_LIGHT_GROUND = "#d0d0d0"
_LUMINANCE = (0.2126, 0.7152, 0.0722)


def read_picture(path: Path) -> str:
    """A square PNG file, in base 64. It is upright and opaque, and has no metadata."""
    if path.is_file() and path.stat().st_size > _MOST_BYTES:
        raise UserError(f"{path.name} is larger than the limit of {_MOST_BYTES // 2**20} MB: {_SMALLER}.")
    require_file(path, _MOST_BYTES)
    upright = _decoded(path.read_bytes(), path.name)
    opaque = Image.new("RGB", upright.size, _ground_for(upright))
    opaque.paste(upright, mask=upright)
    square = ImageOps.fit(opaque, (SIDE_PX, SIDE_PX), Image.Resampling.LANCZOS, centering=_FACE_AT)
    if np.asarray(square).max() < _DARK:
        raise UserError(_("{file} is too dark to be seen as a flash: choose another picture.").format(file=path.name))
    _without_strong_red(square).save(png := BytesIO(), "PNG")
    return b64encode(png.getvalue()).decode()


def _ground_for(image: Image.Image) -> str:
    """What is transparent becomes black, as the screen is, unless most of the picture would be lost against that."""
    greys, opacity = np.moveaxis(np.asarray(image.convert("LA")), -1, 0)
    return _LIGHT_GROUND if 2 * opacity[greys < _DARK].sum() > opacity.sum() else "black"


def _decoded(content: bytes, name: str) -> Image.Image:
    """The picture, upright and in RGBA. Every way in which it can fail becomes a `UserError` about the file `name`."""
    too_large = UserError(f"{name} has more than {_MOST_PIXELS // 10**6} megapixels: {_SMALLER}.")
    damaged = UserError(f"{name} is damaged or incomplete: copy it again from where it was made.")
    Image.init()
    try:
        # Pillow warns of a large picture, which is refused here, and of faults in metadata, which is dropped.
        with warnings.catch_warnings(action="ignore"):
            image: Image.Image = Image.open(BytesIO(content), formats=[f for f in _FORMATS if f in Image.OPEN])
            if image.width * image.height > _MOST_PIXELS:
                raise too_large
            image.draft(None, (2 * SIDE_PX, 2 * SIDE_PX))
            image = ImageOps.exif_transpose(image)
            if image.mode.startswith("I"):  # Pillow would clip 16-bit greys to white.
                image = Image.fromarray((np.asarray(image).clip(0, 2**16 - 1) >> 8).astype(np.uint8))
            return image.convert("RGBA")
    except UserError:
        raise
    except Image.DecompressionBombError as error:
        raise too_large from error
    except UnidentifiedImageError as error:
        if content[4:8] == b"ftyp" and content[8:12] in _HEIC_BRANDS:
            raise UserError(f"{name} is a HEIC picture, which the app cannot read: export it as JPEG.") from error
        if content.startswith((b"\xff\xd8\xff", b"\x89PNG")):
            raise damaged from error
        raise UserError(f"{name} is not a picture that the app can read: give a JPEG, PNG or WebP file.") from error
    except Exception as error:  # Pillow's decoders have no common base for their errors.
        raise damaged from error


def _without_strong_red(image: Image.Image) -> Image.Image:
    """Saturated red provokes seizures most, so it is mixed with just enough grey of its own luminance."""
    coded = np.asarray(image) / 255
    light = np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)  # sRGB to linear
    grey = (light @ _LUMINANCE)[..., None]
    excess = np.maximum(light[..., :1] - _MOST_RED * light.sum(axis=-1, keepdims=True), 0)
    # Pure grey is (3 * _MOST_RED - 1) * grey under the limit, so this share of it brings the excess to zero.
    light += (grey - light) * excess / np.maximum(excess + (3 * _MOST_RED - 1) * grey, 1e-12)
    coded = np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)  # back to sRGB
    return Image.fromarray(np.round(255 * coded).astype(np.uint8))
