"""Words that are not offered until most of their letters have been typed. Anything can still be spelled.

The patterns are model-written, and encoded so that nobody meets them by chance. The lists in profanity packages would
also hold back words for the body that a patient needs.
"""

import re
from base64 import b64decode

from app.system.parsing import folded

_MOSTLY = 0.75
_IN_ANY_LANGUAGE = ""
_PATTERNS = {  # base64 of a regular expression for whole words, in small letters with no accents
    _IN_ANY_LANGUAGE: ("bmlnZyhlcnxhfGFofGF6fHVofGxldClzP3xmYWdnPyhvdHxpdCkoc3xyeXx5KT98c2FuZG5pZ2dlcihzKT8="),
    "en": (
        "KG5pZ3xuaWdnfG5pZ2xldHxuaWdyYXxuZWdyZXNzfHdpZ2dlcnxjb29ufGppZ2Fib298c2FtYm98cGlja2FuaW5ueXxnb2xsaXdvZ3x3b2d8"
        "a2FmZmlyfGthZmlyfHNwaWN8c3BpY2t8d2V0YmFja3xiZWFuZXJ8Y2hpbmt8Z29va3xqYXB8Y2hpbmFtYW58Y29vbGllfHBha2l8cmFnaGVh"
        "ZHx0b3dlbGhlYWR8a2lrZXx5aWR8aGVlYnxoeW1pZXx3b3B8ZGFnb3xwb2xhY2t8a3JhdXR8Z3lwcG98cGlrZXl8cmVkc2tpbnxzcXVhd3xp"
        "bmp1bnxhYm98aG9ua3l8ZmFnfGZhZ2d5fGR5a2V8bGVzYm98aG9tb3xwb29mfHBvb2Z0ZXJ8cXVlZXJ8c2hlbWFsZXxsYWR5Ym95fHJldGFy"
        "ZHx0YXJkfGxpYnRhcmR8c3BhenxzcGFzdGljfG1vbmdvbG9pZHxtaWRnZXR8Y3JpcHBsZXxjdW50fHR3YXR8c2x1dHx3aG9yZXxza2Fua3xt"
        "dWxhdHRvfGhhbGZicmVlZClzP3xuZWdybyhlc3xzfGlkKT98ZGFyayh5fGllfGllcyl8dHJhbm4oeXxpZXxpZXMpfGdbaXldcHMoeXxpZXMp"
        "fGNoaW5hbWVufHJldGFyZGVkfGJpdGNoKGVzKT98c2x1dHR5"
    ),
    "pt": (
        "KGNyaW91bFtvYV18Y3Jpb2xbb2FdfG5lZ3Vpbmhbb2FdfG5lZ2FvfG5lZ3JhZGF8dGljYW98bWFjYWNhZGF8bXVsYXRbb2FdfGphcGF8Y2hp"
        "bm9jYXxtb25oZXx2aWFkKG98YXxpbmhvfGFvfGFnZW0pfHZlYWRpbmhvfGJpY2hhfGJpY2hvbmF8YmljaGluaGF8Ym9pb2xhfGJhaXRvbGF8"
        "cGFuZWxlaXJvfG1hcmljYXN8c2FwYXRhb3xzYXBhdG9uYXxmdWZhfHRyYXZlY298cmV0YXJkYWRbb2FdfG1vbmdvbG9pZGV8bW9uZ29sfGFs"
        "ZWlqYWRbb2FdfGRlYmlsb2lkZXxwdXRhfHB1dGluaGF8dmFkaWF8dmFnYWJ1bmRhfHBpcmFuaGF8cXVlbmdhfGJpc2NhdGUpcz98c2FwYXRv"
        "ZXM="
    ),
    "es": (
        "KG5lZ3JhdGF8bmVncmF0W29hXXxzdWRhY2F8cGFuY2hpdG98bWFjaHVwaWNodXxtb3JhY298Z2l0YW5hY298aW5kaWFkYXxuYWNvfGJvbGl0"
        "YXx2ZW5lY298bWFyaWNhfG1hcmljb258bWFyaWNvbmF8bWFyaWNvbmF6b3xtYXJpcXVpdGF8am90b3xwdXRvfHB1dGF8cHV0aXRhfHRyb2xv"
        "fGJvbGxlcmF8dG9ydGlsbGVyYXxtYXJpbWFjaG98bWFjaG9ycmF8dHJhdmVsb3x0cmF2dWNvfHN1Ym5vcm1hbHxyZXRyYXNhZFtvYV18bW9u"
        "Z29saWNbb2FdfG1vbmdvbFtvYV18dHVsbGlkW29hXXx6b3JyYXxyYW1lcmF8Z29sZmEpKHN8ZXMpPw=="
    ),
    "ru": (
        "KNC20LjQtHzRhdCw0Yd80YXQsNGH0LjQunzRh9GD0YDQunzRhdC+0YXQvtC7fNGF0L7RhdC7fNC60LDRhtCw0L980LzQvtGB0LrQsNC7fNC9"
        "0LjQs9Cz0LXRgHzRh9C10YDQvdC+0LbQvtC/fNC/0LjQtNC+0YB80L/QuNC00LDRgHzQv9C40LTQvtGA0LDRgXzQv9C40LTQsNGA0LDRgXzQ"
        "v9C10LTQuNC6fNCz0L7QvNC40Lp80LTQsNGD0L180YjQu9GO0YV80LHQu9GP0LQpKNCwfNGDfNC1fNC4fNGLfNGMfNGPfNC+0LJ80L7QvHzQ"
        "sNC8fNCw0LzQuHzQtdC4fNC+0Lh80YvQtXzRi9C4KT8="
    ),
}
_SLURS = {code: re.compile(b64decode(pattern).decode()) for code, pattern in _PATTERNS.items()}


def held_back(word: str, letters_typed: int, language_code: str) -> bool:
    plain = folded(word).removesuffix("'s").replace("'", "")
    if letters_typed >= _MOSTLY * len(plain):
        return False
    return any(_SLURS[code].fullmatch(plain) for code in (_IN_ANY_LANGUAGE, language_code) if code in _SLURS)
