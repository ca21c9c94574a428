"""The files inside gzip, bz2, xz and zip, within a limit that no honest table meets."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePath
from typing import Any

from mobilitylib.tables.files import MB, File, stored

FREE, RATIO = 500 * MB, 100  # beyond FREE bytes, a file may grow RATIO times when unpacked
MOST_MEMBERS = 1000
_STREAMS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY|\x17rE)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_TABLES = re.compile(r"|\.(csv|tsv|tab|txt|dat|tntp|toml|xlsx?|parquet|gz|bz2|zip)", re.I)
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


def unpacked(file: File, most: int, what: str) -> Iterator[File]:
    """The file itself, or each one that is packed in it. A file is open until the next is asked."""
    members = _members(file, most, what)
    if members is None:
        yield file
    for name, opener in members or ():
        with stored(name, _blocks(file, opener), most, f"{what}, unpacked") as inner:
            if _members(inner, most, what) is not None:
                raise ValueError(f"{name} is packed twice. Unpack {file.name} first.")
            inner.encoding = file.encoding
            yield inner


def _members(file: File, most: int, what: str) -> list[tuple[str, Callable[[], Any]]] | None:
    start = file.start(10)
    for signature, opener in _STREAMS.items():
        if re.match(signature, start):
            file.data.seek(0)
            return [(file.name, partial(opener, file.data, "rb"))]
    if not start.startswith((b"PK\3\4", b"PK\5\6")):
        return None
    try:
        archive = zipfile.ZipFile(file.data)
    except _DAMAGE as error:
        raise ValueError(f"{file.name} is not a readable xlsx or zip file ({error}).") from None
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return None  # a workbook
    parts = [part for part in archive.infolist() if _may_be_table(part)]
    if len(parts) > MOST_MEMBERS:
        raise ValueError(f"{file.name} holds more than {MOST_MEMBERS:,} tables, the limit.")
    if not parts:
        raise ValueError(f"{file.name} holds no CSV, xlsx or Parquet file.")
    size = sum(part.file_size for part in parts)
    File(file.name, file.data, size, None).limit(most, f"{what}, unpacked")
    _require_honest(file, size, file.size)
    stems = [PurePath(part.filename).stem for part in parts]
    whole = [re.sub(r"_\d$", "", stem) for stem in stems]  # it may be there in pieces too
    for twice in (stem for stem in stems if max(stems.count(stem), whole.count(stem)) > 1):
        raise ValueError(
            f"{file.name} holds {twice!r} more than once. Unpack it, and list the files to read."
        )
    return [(f"{part.filename} in {file.name}", partial(archive.open, part)) for part in parts]


def _may_be_table(part: zipfile.ZipInfo) -> bool:
    path = PurePath(part.filename)
    litter = path.name.lower().startswith((".", "~$", "readme", "licen"))
    return part.file_size > 0 and not litter and bool(_TABLES.fullmatch(path.suffix))


def _blocks(file: File, opener: Callable[[], Any]) -> Iterator[bytes]:
    size = 0
    try:
        with opener() as stream:
            while block := stream.read(MB):
                size += len(block)
                _require_honest(file, size, file.data.tell())
                yield block
    except _DAMAGE as error:
        raise ValueError(
            f"{file.name} cannot be unpacked ({error}). It may be cut short, damaged or locked."
        ) from None


def _require_honest(file: File, size: int, packed: int) -> None:
    if size > max(FREE, RATIO * packed):
        raise ValueError(
            f"{file.name} unpacks to more than {FREE // MB} MB and to over {RATIO} times its size, "
            "which is the limit. If it is really a table, unpack it first."
        )
