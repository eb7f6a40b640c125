"""Text in any usual encoding, as UTF-8 with line feeds."""

import codecs
import re

from app.errors import InvalidInput
from app.meterfiles.limits import MEBIBYTE
from app.meterfiles.upload import NoTable, Upload, quoted

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_RECODING = 4  # bytes of memory for each byte of text
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,60}encoding=["']([\w-]{1,30})["']""")
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
_NOT_CHARACTER_SETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined"}


def as_utf8(data: bytes, upload: Upload) -> bytes:
    # A saved code page must not garble a source that has since moved to UTF-8.
    has_moved_on = upload.recipe.layouts and upload.recipe.encoding and _is_utf8(data)
    encoding = _marked_encoding(data) or (None if has_moved_on else upload.recipe.encoding)
    if encoding:
        upload.budget.spend(_RECODING * len(data))
        data = _recoded(data, encoding)
    head = data[:4096]
    if len(_CONTROLS.findall(head)) > len(head) / 10:
        raise NoTable("The file is not text, a workbook or Parquet. Send CSV, xlsx, JSON or Parquet.")
    if not _is_utf8(data):
        upload.budget.spend(_RECODING * len(data))
        declared = _DECLARED.match(data)
        data = _recoded(data, declared[1].decode()) if declared else _from_western(data, upload)
    data = data.removeprefix(codecs.BOM_UTF8)
    if data.endswith((b"\x00", b"\x1a")):
        data = data.rstrip(b"\x00\x1a")
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        upload.budget.spend(2 * len(data))
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), MEBIBYTE):
            decoder.decode(data[start : start + MEBIBYTE], final=start + MEBIBYTE >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _recoded(data: bytes, encoding: str) -> bytes:
    try:
        if codecs.lookup(encoding).name in _NOT_CHARACTER_SETS:
            raise LookupError(encoding)
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InvalidInput(
            f"In row {line}, the text is not valid {encoding}. Save the file as UTF-8, or set `encoding`."
        ) from error
    except (LookupError, ValueError) as error:
        raise InvalidInput(
            f"The `encoding` {quoted(encoding)} is unknown. Use one such as cp1252."
        ) from error


def _from_western(data: bytes, upload: Upload) -> bytes:
    # Western words never have four accented letters in a row; Cyrillic and Asian ones do.
    if _NOT_WESTERN.search(data) or len(_UTF8_LETTER.findall(data[:MEBIBYTE])) > 2:
        return _recoded(data, "utf-8")
    why = "The text is not UTF-8 and was read as Windows-1252. If names look wrong, set `encoding`."
    upload.doubt("encoding", "cp1252", ["cp1250", "iso-8859-15"], why)
    upload.settle("encoding", "cp1252")
    return _recoded(data, "cp1252")
