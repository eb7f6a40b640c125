"""Unpack gzip and zip, within the limits."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from app.errors import InvalidInput, TooLarge
from app.meterfiles import limits
from app.meterfiles.budget import PER_BYTE, Budget
from app.meterfiles.upload import quoted

DAMAGE = (OSError, EOFError, ValueError, NotImplementedError, zlib.error, zipfile.BadZipFile)
_XLS = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}
_UNSUPPORTED = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a zstd archive",
}


@dataclass(frozen=True)
class Member:
    name: str
    data: bytes
    packing: tuple[str, ...] = ()
    workbook: str | None = None  # its format


class Unpacker:
    """Counts all that one upload unpacks to, at every depth."""

    def __init__(self, packed_size: int, budget: Budget) -> None:
        self._packed_size, self._budget = packed_size, budget
        self._size = 0
        self._members = 0

    def members(self, member: Member) -> Iterator[Member]:
        if not member.data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield replace(member, workbook="xls") if member.data.startswith(_XLS) else member
            return
        if len(member.packing) >= limits.MAX_ARCHIVE_DEPTH:
            raise TooLarge(
                f"Archives are nested over {limits.MAX_ARCHIVE_DEPTH} deep. Unpack the upload first."
            )
        try:
            if member.data.startswith(b"PK"):
                yield from self._unzip(member)
            else:
                yield from self.members(
                    Member(member.name, self._gunzip(member.data), (*member.packing, "gzip"))
                )
        except DAMAGE as error:
            raise InvalidInput(f"The archive is damaged or cut short ({error}). Send it again.") from error

    def _gunzip(self, data: bytes) -> bytes:
        # The size that gzip states wraps round and can lie, so count first and keep nothing.
        size, packed = 0, io.BytesIO(data)
        with gzip.GzipFile(fileobj=packed) as stream:
            while chunk := stream.read(limits.MEBIBYTE):
                size += len(chunk)
                self._count(len(chunk))
                self._budget.check_unpacked(size, packed.tell())
            stream.seek(0)
            return stream.read(size)

    def _unzip(self, member: Member) -> Iterator[Member]:
        limits.check(self._members + member.data.count(b"PK\x01\x02"), limits.MAX_MEMBERS, "packed files")
        with zipfile.ZipFile(io.BytesIO(member.data)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            self._members += len(entries)
            self._count(sum(entry.file_size for entry in entries))
            _check_entries(entries)
            if parts := sorted(_WORKBOOK_PARTS.keys() & archive.namelist()):
                if len(parts) > 1:
                    raise ValueError("it is a workbook of two formats at once")
                yield replace(member, workbook=_WORKBOOK_PARTS[parts[0]])
                return
            entries = [entry for entry in entries if not _is_clutter(entry.filename)]
            for entry in sorted(entries, key=lambda entry: entry.filename):
                with archive.open(entry) as stream:
                    data = stream.read(entry.file_size + 1)  # a stated size that lies fails its checksum
                name = entry.filename if len(entries) > 1 else member.name
                yield from self.members(Member(name, data, (*member.packing, "zip")))

    def _count(self, size: int) -> None:
        self._size += size
        self._budget.check_unpacked(self._size, self._packed_size)
        self._budget.spend(PER_BYTE * size)


def unsupported_kind(data: bytes) -> str | None:
    return next((kind for magic, kind in _UNSUPPORTED.items() if data.startswith(magic)), None)


def _check_entries(entries: list[zipfile.ZipInfo]) -> None:
    for entry in entries:
        if entry.flag_bits & 1:
            raise InvalidInput(f"{quoted(entry.filename)} in the zip has a password. Unpack it first.")
        # zipfile cannot bound the memory that bzip2 and LZMA take.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InvalidInput(
                f"{quoted(entry.filename)} in the zip is not packed by deflate. Unpack it first."
            )


def _is_clutter(name: str) -> bool:
    path = PurePosixPath(name)
    return "__MACOSX" in path.parts or path.name.startswith((".", "~$"))
