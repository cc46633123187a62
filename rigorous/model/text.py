"""The one place where an input file's bytes become text."""

from __future__ import annotations

import codecs
import os
import re

from rigorous.model.errors import InputError, error_at
from rigorous.model.limits import MAX_FILE_BYTES

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# With no mark, the zero bytes of the opening ASCII characters give a wide encoding away.
_ZERO_PATTERNS = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}


def read_text(path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file of at most `limit` bytes, as `decode` gives it. Raises InputError."""
    data = bytearray()
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            while not too_large and (block := file.read(1 << 16)):  # a pipe has no size
                data += block
                too_large = len(data) > limit
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    if too_large:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes.")
    return decode(bytes(data), str(path))


def decode(data: bytes, source: str) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252 as text with no byte-order mark, Unix line ends and composed accents."""
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), _ZERO_PATTERNS.get(zeros))
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _is_mostly_utf8(data):  # as Windows-1252, all its other letters would change
                before = data[: error.start].decode()
                cause = "this byte is not UTF-8, as the rest of the file is. Retype the character."
                raise error_at(source, data.decode(errors="replace"), len(before), cause) from None
            continue
        if "\0" not in text:
            return _tidied(text)
    raise InputError(f"{source}: this is not a text file in a known encoding, or it is damaged. Save it as UTF-8 text.")


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether at least half of the bytes beyond ASCII form UTF-8 characters."""
    readable = len(data.decode(errors="ignore").encode())
    return readable - len(data.decode("ascii", errors="ignore")) >= len(data) - readable


def _tidied(text: str) -> str:
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z
    if "\r" in text:
        text = re.sub(r"\r\r?\n|\r", "\n", text)
    if not text.isascii():
        from unicodedata import normalize

        text = normalize("NFC", text)
    return text
