"""Faces and large print, and the privacy of a family's picture."""

import struct
import zlib
from base64 import b64decode
from contextlib import suppress
from io import BytesIO

import numpy as np
import pytest
from PIL import Image, ImageColor, ImageGrab
from sqlalchemy import delete, select

from app.record import pictures
from app.record.display_settings import save_settings, settings_of
from app.record.patients import add_patient
from app.record.picture_files import SIDE_PX, read_picture
from app.rig.display_preview import preview_display
from app.run.plan import plan_from_record
from app.system.errors import UserError
from db.tables import Picture
from paradigms.settings import DisplaySettings
from tests.helpers import hurried, notices_of, prepared, wait_for

GREEN, BLUE = (0, 200, 0), (0, 0, 200)


def photo(path, colour=GREEN, size=(300, 400), mode="RGB", **options):
    Image.new(mode, size, colour).save(path, **options)
    return path


def opened(png):
    return Image.open(BytesIO(b64decode(png)))


def kept(clinic):
    with clinic.store.reading() as session:
        return {row.paradigm: opened(row.png).getpixel((9, 9)) for row in session.scalars(select(Picture))}


def green_on(display):
    return int((np.abs(np.asarray(ImageGrab.grab(xdisplay=display)).astype(int) - GREEN).max(axis=2) < 12).sum())


@pytest.mark.parametrize("ending", ["jpg", "png", "webp", "tiff"])
def test_a_picture_is_upright_square_and_bare(tmp_path, ending):
    lying = Image.new("RGB", (900, 600), BLUE)
    lying.paste(GREEN, (0, 0, 450, 600))
    exif = Image.Exif()
    exif[0x0112], exif[0x013B] = 6, "Aunt Mary"  # The left side is the top.
    lying.save(path := tmp_path / f"mary.{ending}", exif=exif)
    image = opened(png := read_picture(path))
    assert (image.format, image.size, image.info) == ("PNG", (SIDE_PX, SIDE_PX), {})
    assert b"Mary" in path.read_bytes()
    assert b"Mary" not in b64decode(png)
    assert np.allclose([image.getpixel((x, y)) for y in (9, 246) for x in (9, 246)], [GREEN] * 2 + [BLUE] * 2, atol=6)


@pytest.mark.parametrize(
    ("mode", "colour", "shown"),
    [("RGBA", (255, 255, 255, 128), (128,) * 3), ("I;16", 2**15, (128,) * 3), ("RGB", (141, 95, 66), (141, 95, 66))],
    ids=["half transparent", "16-bit grey", "skin"],
)
def test_colours_are_as_they_would_look_on_black(tmp_path, mode, colour, shown):
    assert opened(read_picture(photo(tmp_path / "a.png", colour, mode=mode))).getpixel((9, 9)) == shown


@pytest.mark.parametrize(("ink", "ground"), [("black", 208), ("navy", 208), ("yellow", 0)])
def test_a_drawing_is_put_on_a_ground_against_which_it_shows(tmp_path, ink, ground):
    drawing = Image.new("RGBA", (SIDE_PX, SIDE_PX))
    drawing.paste(ink, (100, 0, 110, SIDE_PX))
    drawing.save(tmp_path / "a.png")
    shown = opened(read_picture(tmp_path / "a.png"))
    assert (shown.getpixel((9, 9)), shown.getpixel((105, 9))) == ((ground,) * 3, ImageColor.getrgb(ink))


def test_a_picture_that_would_not_be_seen_is_refused(tmp_path):
    with pytest.raises(UserError, match="too dark"):
        read_picture(photo(tmp_path / "a.png", (255, 255, 255, 0), mode="RGBA"))


@pytest.mark.parametrize("red", [(255, 0, 0), (200, 30, 40), (90, 0, 0)])
def test_saturated_red_is_toned_down(tmp_path, red):
    shown = np.array(opened(read_picture(photo(tmp_path / "a.png", red))).getpixel((9, 9)))
    light = ((shown / 255 + 0.055) / 1.055) ** 2.4
    assert 0.6 < light[0] / light.sum() < 0.75


def test_a_bad_picture_is_explained_and_changes_nothing(cli, clinic, tmp_path):
    add_patient(clinic, "P1")
    cli("display", "P1", "--flash", photo(tmp_path / "good.png"))
    noise = Image.fromarray(np.random.default_rng(0).integers(0, 255, (200, 200, 3), np.uint8))
    noise.save(jpeg := BytesIO(), "JPEG")
    png = (tmp_path / "good.png").read_bytes()

    def claiming(side):
        header = b"IHDR" + struct.pack(">II", side, side) + png[24:29]
        return png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]

    for content, why in [
        (b"Dear Mary", "is not a picture"),
        (b"", "is empty"),
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic" + bytes(99), "export it as JPEG"),
        (jpeg.getvalue()[:5000], "damaged or incomplete"),
        (jpeg.getvalue()[:30], "damaged or incomplete"),
        (png[:200], "damaged or incomplete"),
        (claiming(10_000), "megapixels"),
        (claiming(60_000), "megapixels"),
        (bytes(51 * 2**20), "save a smaller copy"),
    ]:
        (tmp_path / "bad.jpg").write_bytes(content)
        assert why in cli.refused("display", "P1", "--iti", 9, "--flash", tmp_path / "bad.jpg")
    assert "give plain, face or the path" in cli.refused("display", "P1", "--flash", "faces")
    assert (cli("display", "P1")["iti_s"], kept(clinic)) == (2.5, {"rc": GREEN})


def test_a_picture_stays_only_while_a_display_uses_it(cli, clinic, tmp_path):
    add_patient(clinic, "P1")
    assert cli("display", "P1").items() >= {"flash": "plain", "large_print": False}.items()
    assert "has no picture yet" in cli.refused("display", "P1", "--flash", "picture")
    green = photo(tmp_path / "green.png")
    assert "cannot flash a face" in cli.refused("display", "P1", "--paradigm", "rsvp", "--flash", green)
    assert "no large print" in cli.refused("display", "P1", "--paradigm", "arrow", "--large-print")
    assert kept(clinic) == {}
    cli("display", "P1", "--flash", green, "--large-print")
    assert cli("display", "P1", "--iti", 3).items() >= {"flash": "picture", "large_print": True}.items()
    cli("display", "P1", "--paradigm", "lsc", "--flash", "picture")
    cli("display", "P1", "--flash", photo(tmp_path / "blue.png", BLUE))
    assert kept(clinic) == {"rc": BLUE, "lsc": GREEN}
    assert cli("display", "P1", "--flash", "face", "--no-large-print")["large_print"] is False
    assert kept(clinic) == {"lsc": GREEN}
    add_patient(clinic, "P2")
    assert "has no picture yet" in cli.refused("display", "P2", "--flash", "picture")


@pytest.mark.lasts(20)
def test_a_picture_warns_of_the_calibration_and_is_in_no_export(cli, calibrated, tmp_path):
    shown = cli("display", "P1", "--flash", photo(tmp_path / "aunt-mary.png"))
    png = pictures.picture_for(calibrated, calibrated.patient("P1"), "rc")
    assert "(flash plain → picture)" in " ".join(notices_of(plan_from_record(calibrated, hurried("P1", "copy"))))
    run = cli("spell", "P1", "--source", "simulator", "--no-window", "--speed", 500, "--text", "HI")
    assert run["settings"]["flash"] == "picture"
    (out := tmp_path / "out").mkdir()
    for name in ("csv", "bids", "fhir"):
        cli("export", name, "--with-messages", "-o", out / name)
    made = [path.read_bytes() for path in out.rglob("*") if path.is_file()]
    everything = b"".join([*made, str([shown, run, cli("patient", "show", "P1")]).encode()])
    assert b"picture" in everything
    assert png[40:100].encode() not in everything
    assert b"aunt-mary" not in everything + b"".join(path.read_bytes() for path in calibrated.folder.glob("clinic.db*"))


@pytest.mark.lasts(25)
@pytest.mark.real_time
def test_the_window_gets_the_picture_or_else_a_warning(clinic, display, tmp_path):
    patient = add_patient(clinic, "P1")
    save_settings(clinic, patient, "rc", DisplaySettings(flash="picture"), read_picture(photo(tmp_path / "a.png")))
    with prepared(clinic, hurried("P1", "calibration", window=True, speed=1)) as run:
        assert not any("picture" in warning for warning in notices_of(run))
        plan = run._schedule().plan(0, run.presenter.now_s, afresh=False)
        run.presenter.play(1, plan)
        wait_for(lambda: run.presenter.poll() is not None and green_on(display) > 2000)
    with clinic.store.writing() as session:
        session.execute(delete(Picture))
    with prepared(clinic, hurried("P1", "calibration", window=True)) as run:
        assert "so the drawn face flashes" in " ".join(notices_of(run))


@pytest.mark.lasts(20)
def test_the_preview_shows_the_picture_and_large_print(clinic, display, tmp_path):
    patient, areas = add_patient(clinic, "P1"), []
    settings = DisplaySettings(flash="picture", large_print=True)
    save_settings(clinic, patient, "rc", settings, read_picture(photo(tmp_path / "a.png")))

    def look():
        areas.append(wait_for(lambda: green_on(display)))
        raise InterruptedError

    for writing in (False, True):
        wait_for(lambda: not green_on(display))
        with suppress(InterruptedError):
            preview_display(clinic, patient, "rc", settings_of(clinic, patient, "rc"), writing=writing, tick=look)
    assert 2000 < areas[0] != areas[1] > 2000
