"""Read text as editors and spreadsheets save it."""

import codecs
import re
from pathlib import Path

from flowvis.errors import InputError, describe

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path) -> tuple[str, list[str]]:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, with plain spaces and line feeds. Also give any warning."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({describe(error)})") from None
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:4]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ("utf-8", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")
        guessed = encoding == "cp1252" and not re.sub("[µ°²³]", "", text).isascii()
        return text, [
            f"{path} is not UTF-8 and was read as Western European. If its text looks wrong, save it as UTF-8."
        ] * guessed
    raise InputError(f"{path}: is not text in a known encoding; save it as UTF-8")
