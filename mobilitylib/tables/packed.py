"""The files inside gzip, bz2, xz and zip, within a limit that no honest table meets."""

import bz2
import gzip
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from typing import IO, Any

from mobilitylib import inputs
from mobilitylib.tables.files import MB, File, require_small, stored

FREE, RATIO = 500 * MB, 100  # beyond FREE bytes, a file may grow RATIO times when unpacked
MOST_MEMBERS = 1000
_STREAMS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY|\x17rE)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_TABLE = r"(?i)[^.]+|[^.].*\.([ctp]sv|tab|txt|dat|tntp|toml|xls[xm]?|parquet|pq|zip)"
_LITTER = r"(?i)(\._|~\$).*|\.DS_Store|(readme[^.]*|licen[cs]e)(\.txt)?|.*\.(pdf|md|png|jpe?g)"
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


def unpacked(file: File, most: int) -> Iterator[File]:
    """The file itself, or each one that is packed in it. A file is open until the next is asked."""
    members, done = _members(file, most), 0
    if not members:
        yield file
    for name, opener in members:
        with stored(f"{name}, unpacked,", _blocks(file, opener, done), most) as data:
            done += data.tell()
            if _members(inner := File(name, data, file.encoding, list(file.notes)), most):
                raise ValueError(f"{name} is packed twice. Unpack {file.name} first.")
            yield inner


def _members(file: File, most: int) -> list[tuple[str, Callable[[], Any]]]:
    """The name of each table that is packed in the file, and a function that opens it."""
    if _unpacker(file.data) is not nullcontext:
        return [(file.name, partial(nullcontext, file.data))]
    if not file.start(4).startswith((b"PK\3\4", b"PK\5\6")):
        return []
    try:
        archive = zipfile.ZipFile(file.data)
    except _DAMAGE as error:
        raise ValueError(f"{file.name} is not a readable xlsx or zip file ({error}).") from None
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return []  # a workbook
    bare = {p: re.sub(r"(?i).*/|\.(gz|bz2|xz)$", "", p.filename) for p in archive.infolist()}
    kept = [part for part in bare if part.file_size and not re.fullmatch(_LITTER, bare[part])]
    parts = [part for part in kept if re.fullmatch(_TABLE, bare[part])]
    if others := [part.filename for part in kept if not re.fullmatch(_TABLE, bare[part])]:
        file.notes.append(f"Passed over {inputs.listed(others)}. Unpack any that is a table.")
    if len(parts) > MOST_MEMBERS:
        raise ValueError(f"{file.name} holds more than {MOST_MEMBERS:,} tables, the limit.")
    if not parts:
        raise ValueError(f"{file.name} holds no CSV, xlsx or Parquet file. {''.join(file.notes)}")
    size = sum(part.file_size for part in parts)
    require_small(f"{file.name}, unpacked,", size, most)
    _require_honest(file, size, file.data.seek(0, os.SEEK_END))
    stems = [bare[part].rsplit(".", 1)[0] for part in parts]
    whole = [re.sub(r"_\d$", "", stem) for stem in stems]  # it may be there in pieces too
    for twice in (stem for stem in stems if max(stems.count(stem), whole.count(stem)) > 1):
        raise ValueError(
            f"{file.name} holds {twice!r} more than once. Unpack it, and list the files to read."
        )
    return [(f"{part.filename} in {file.name}", partial(archive.open, part)) for part in parts]


def _unpacker(stream: IO[bytes]) -> Any:
    """What opens a stream of gzip, bz2 or xz, or `nullcontext` for any other."""
    stream.seek(0)
    start = stream.read(10)
    stream.seek(0)
    return next((opener for mark, opener in _STREAMS.items() if re.match(mark, start)), nullcontext)


def _blocks(file: File, opener: Callable[[], Any], size: int) -> Iterator[bytes]:
    """One member, unpacked. Those before it came to `size` bytes."""
    try:
        with opener() as member, _unpacker(member)(member) as stream:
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
