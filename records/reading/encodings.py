"""Decode a file's bytes, using the encoding that the user names or else one detected from the bytes."""

import codecs
import re

from ...mdp import InputError
from .cells import Dialect

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SNIFFED_BYTES = 400  # a few lines
_OPENING_BYTES = 4096  # past the comments and declarations that markup begins with
_CHARSET = re.compile(rb"""charset=["']?([\w-]+)""", re.IGNORECASE)
_WESTERN = ("ascii", "iso8859-1", "cp1252")
_UTF16_ZERO_SHARE = 0.25  # Latin letters in UTF-16 are half zero bytes, and other encodings have none
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")  # what "surrogateescape" leaves for a byte that is not UTF-8
_END_PADDING = "\x1a\0"  # the end-of-file mark of DOS, and zeros


def opening(data: bytes) -> str:
    """The first characters of a file, well enough decoded to tell markup from delimited text."""
    head = data[:_OPENING_BYTES]
    return head.decode(_evident_encoding(head) or "utf-8", errors="replace").lstrip("\ufeff \t\r\n")


def declared_encoding(data: bytes) -> str | None:
    """The encoding that a web page states, unless it is unknown or is among those that the bytes themselves show."""
    declaration = _CHARSET.search(data[:_OPENING_BYTES])
    try:
        encoding = codecs.lookup(declaration[1].decode()).name if declaration else None
    except LookupError:
        return None
    return None if encoding is None or encoding.startswith("utf") or encoding in _WESTERN else encoding


def decoded(name: str, data: bytes, dialect: Dialect, declared: str | None = None) -> str:
    """The text of the file called `name`, with plain line feeds and no byte-order mark."""
    encoding = dialect.options.encoding
    dialect.applied.add("encoding")
    if encoding is None:
        encoding = _evident_encoding(data) or declared
    if encoding:
        try:
            text = data.decode(encoding)
        except (UnicodeError, LookupError) as error:
            raise InputError(f"{name}: cannot be read as {encoding} ({error}); give another --encoding") from None
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeError:
            text = _with_windows_bytes(data)
            dialect.note(
                f"{name} has bytes that are not UTF-8, read as Windows-1252; give --encoding if names look wrong"
            )
    text = text.lstrip("\ufeff").rstrip(_END_PADDING)
    if "\0" in text:
        raise InputError(f"{name}: holds binary data; save it as CSV or xlsx")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    return text


def _evident_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the pattern of zero bytes shows it."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_SNIFFED_BYTES]
    if head.count(0) <= _UTF16_ZERO_SHARE * len(head):
        return None
    first_of_pairs, second_of_pairs = head[0::2], head[1::2]
    return "utf-16-le" if second_of_pairs.count(0) > first_of_pairs.count(0) else "utf-16-be"


def _with_windows_bytes(data: bytes) -> str:
    """Text that is not valid UTF-8: either UTF-8 with a few Windows-1252 bytes pasted in, or all Windows-1252."""
    text = data.decode(errors="surrogateescape")
    stray_bytes = len(_ESCAPED_BYTE.findall(text))
    continuation_bytes = len(data) - len(text)  # of the characters that are valid UTF-8
    if stray_bytes < continuation_bytes:
        return _ESCAPED_BYTE.sub(_as_windows_character, text)
    return data.decode("cp1252", errors="replace")


def _as_windows_character(escaped: re.Match[str]) -> str:
    return escaped.group().encode(errors="surrogateescape").decode("cp1252", errors="replace")
