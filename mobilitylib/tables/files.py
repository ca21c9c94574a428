"""From a path or an open file to bytes, and from bytes to text."""

import codecs
import io
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

MB = 10**6
MOST_FILE_BYTES = 8000 * MB
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What other code pages look like in Windows-1252: runs of accents, or symbols inside words.
_GARBLED = re.compile(
    r"[^\0-\x7f]{4}|Ã[\x80-¿]|\ufffd"
    r"|[^\W\d][£¥¦¬¯±¹¼½¾ƒˆ˜]|[£¥¦¬¯±¹¼½¾ƒˆ˜][^\W\d]|[^\W\d]³[^\W\d]"
)


class FileError(OSError, ValueError):
    """A file cannot be opened or written."""


class MissingFile(FileNotFoundError, FileError):
    """There is no such file."""


@dataclass
class File:
    """Bytes that can be read again from their start. The encoding is found when it is needed."""

    name: str
    data: IO[bytes]
    encoding: str | None
    notes: list[str] = field(default_factory=list)  # what the reader should be warned of

    def start(self, length: int) -> bytes:
        self.data.seek(0)
        return self.data.read(length)

    @contextmanager
    def text(self, newline: str | None = None) -> Iterator[IO[str]]:
        """The file from its start, by default with any line end read as a newline."""
        self.encoding = self.encoding or self._detect()
        self.data.seek(0)
        try:
            stream = io.TextIOWrapper(self.data, self.encoding, newline=newline)
        except LookupError:
            raise ValueError(f"Unknown encoding {self.encoding!r}. Try 'cp1250'.") from None
        try:
            if stream.read(1) != "\ufeff":
                stream.seek(0)
            yield stream
        except UnicodeError as error:
            raise ValueError(
                f"{self.name} is not {self.encoding} text ({error}). Pass the right encoding=."
            ) from None
        finally:
            stream.detach()

    def _detect(self) -> str:
        start = self.start(4096)
        for mark, encoding in _MARKS.items():
            if start.startswith(mark):
                return encoding
        even, odd = start[::2].count(0), start[1::2].count(0)
        if even + odd > len(start) / 50 + 1:
            if min(even, odd) > max(even, odd) / 4:
                raise ValueError(f"{self.name} is not a text file. Save it as CSV or xlsx.")
            return "utf-16-le" if odd > even else "utf-16-be"
        self.data.seek(0)
        while block := self.data.read(MB) + self.data.readline(MB):
            try:
                block.isascii() or block.decode()
            except UnicodeDecodeError:
                return self._code_page(block.decode("cp1252", "replace"))
        return "utf-8"

    def _code_page(self, text: str) -> str:
        """Nothing in a file says which code page it is in, so a guess is never silent."""
        garbled = _GARBLED.search(text)
        found = garbled or re.search(r"[^\0-\x7f]", text)
        line = text[max(found.start() - 30, 0) : found.end() + 30] if found else ""
        word = max(re.split(r"[,;\t\n\r]", line), key=lambda w: len(w.encode()) - len(w))
        if garbled:
            raise ValueError(
                f"{self.name} is neither UTF-8 nor Western European text: it reads as {word!r}. "
                "Pass its code page, such as encoding='cp1250' or 'cp1251', or save it as UTF-8."
            )
        self.notes.append(
            f"It is not UTF-8, and was read as Windows-1252, which gives {word!r}; "
            "pass encoding= to confirm or change that."
        )
        return "cp1252"


def require_small(name: str, size: int, most: int) -> None:
    if size > most:
        raise ValueError(
            f"{name} is larger than {most // MB:,} MB, the limit for this kind of table. Split it."
        )


@contextmanager
def stored(name: str, blocks: Iterable[bytes], most: int) -> Iterator[IO[bytes]]:
    """A copy of the blocks that can be read twice. A large one goes to disk, not to memory."""
    with SpooledTemporaryFile(32 * MB) as data:
        for block in blocks:
            require_small(name, data.tell() + len(block), most)
            try:
                data.write(block)
            except OSError as error:
                raise FileError(f"{name} needs a temporary copy: {error.strerror}.") from None
        yield data


@contextmanager
def opened(source: Any, encoding: str | None, most: int) -> Iterator[File]:
    """A path or an open file, refused if it has more than `most` bytes."""
    if hasattr(source, "read"):
        name = getattr(source, "name", None)
        name = Path(name).name if isinstance(name, str) else "The file"
        is_text = isinstance(source.read(0), str)
        blocks = iter(lambda: source.read(MB).encode() if is_text else source.read(MB), b"")
        with stored(name, blocks, most) as data:
            yield File(name, data, "utf-8" if is_text else encoding)
        return
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"Expected a path or an open file, not a {type(source).__name__}.")
    path = Path(source).expanduser()
    try:
        stream = path.open("rb")
    except OSError as error:
        kind = MissingFile if isinstance(error, FileNotFoundError) else FileError
        raise kind(f"Cannot open {str(source)[:200]!r}: {error.strerror}.") from None
    with stream:
        if stream.seekable():
            require_small(path.name, path.stat().st_size, most)
            yield File(path.name, stream, encoding)
        else:  # a pipe
            with opened(stream, encoding, most) as file:
                yield file
