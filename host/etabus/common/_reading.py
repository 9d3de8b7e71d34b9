"""Reads files within a limit of size, decodes text in any usual encoding, and normalizes the names in it."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ._errors import InputError, file_errors

MAX_BYTES = 2**31

_BYTE_ORDER_MARKS = (  # UTF-32 first: its little-endian mark begins like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LATIN_PAGES = ["cp1252", "cp1250"]
_OTHER_PAGES = ["cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5"]
_CYRILLIC_PAGES = ["cp1251", "cp866", "koi8_r"]
_CYRILLIC_UNIT = re.compile(r"""[,;\t\[("] ?(?:[кКk]?В|[кК]А|кв) ?[,;\t\])"\r\n]|[ _]кВ\b""")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 2**16
_PIECE = 2**20


def read_text(path: Path, limit: int | None = None) -> str:
    """The whole of a text file, in whatever encoding it was saved, with every line end as a line feed."""
    return decode_text(read_bytes(path, limit), path)


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """The whole of a file, unless it has more than `limit` bytes."""
    limit = limit or MAX_BYTES
    with file_errors(path, "read"):
        if path.is_dir():
            raise InputError(f"{path}: is a folder, not a file")
        size, pieces = path.stat().st_size, []
        if size <= limit:
            with path.open("rb") as file:
                piece, size = file.read(size + 1), 0
                while piece and (size := size + len(piece)) <= limit:  # a pipe tells no size beforehand
                    pieces.append(piece)
                    piece = file.read(_PIECE)
        if size > limit:
            shown = f"{limit / 2**30:g} GiB" if limit >= 2**30 else f"{limit / 2**20:g} MiB"
            raise InputError(f"{path}: is larger than the limit of {shown} for this kind of file")
        return b"".join(pieces)


def decode_text(data: bytes, path: Path) -> str:
    """What `read_text` makes of these bytes. Errors name `path`."""
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start}: damaged or cut-off {error.encoding} text") from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # loggers pad with NUL, and DOS ends with Ctrl-Z
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if found := _CONTROL.search(text, 0, _SAMPLE):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"{path}: line {line}: holds binary data (byte {ord(found[0]):#04x}), not text")
    return text


def printable(text: str) -> str:
    """A name from a file, with a space for each control character."""
    return "".join(character if character.isprintable() else " " for character in text)


def fold(name: str) -> str:
    """A channel's name as it is compared: without letter case, runs of spaces, or spaces around a slash."""
    return " ".join(name.split()).casefold().replace(" /", "/").replace("/ ", "/")


def _decode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Mostly ASCII in UTF-16 without a mark has a NUL in every other byte.
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        sample = data[max(0, error.start - _SAMPLE) : error.start + _SAMPLE]
    return data.decode(_likeliest_encoding(sample), errors="replace")


def _likeliest_encoding(sample: bytes) -> str:
    """For text that is not clean UTF-8. Numbers are the same in every choice, so a wrong one can only garble names."""
    letters = re.sub(r"[\x00-\x7f]+", "", sample.decode("utf-8", errors="replace"))
    if letters.count("\ufffd") <= len(letters) / 4:
        return "utf-8"  # with a stray byte
    for page in _CYRILLIC_PAGES:  # a unit may be a file's only Cyrillic, and is too short for statistics
        if _CYRILLIC_UNIT.search(sample.decode(page, errors="replace")):
            return page
    runs = re.findall(rb"[\x80-\xff]{2,}", sample)
    # Accents come one or two at a time among ASCII letters; other alphabets make whole words.
    accents = re.findall(rb"(?<=[A-Za-z])[\x80-\xff]{1,2}(?![\x80-\xff])|(?<![\x80-\xff])[\x80-\xff]{1,2}[a-z]", sample)
    latin = sum(map(len, runs)) <= 2 * sum(map(len, accents))
    if b"\0" in sample or max(map(len, runs), default=0) < 2 + latin:
        return "cp1252"  # a lone ° or ü gives statistics nothing to work on
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(word for word in re.split(rb"[\s,;]", sample) if not word.isascii()))
    best = from_bytes(words, cp_isolation=_LATIN_PAGES * latin + _OTHER_PAGES).best()
    return best.encoding if best else "cp1252"
