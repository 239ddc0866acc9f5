"""The one place where files are opened, unzipped and decoded."""

from __future__ import annotations

import codecs
import itertools
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from psi.errors import InputError, note
from psi.threads import read_ahead

CHUNK_BYTES = 1 << 18  # the several passes over a chunk then stay in the cache
CHUNKS_BEFORE_READING_AHEAD, ZIPPED_CHUNKS_BEFORE_READING_AHEAD = 24, 1
CHUNKS_READ_AHEAD = 4  # at a time, since waking a thread for each would cost a tenth of the parsing
HEAD_BYTES = 1 << 16
MAX_LINE_BYTES = 1 << 24

_GZIP_MAGIC = b"\x1f\x8b"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NAME_THE_ENCODING = "name the file's encoding with --encoding"


class Source:
    """A stream that is read once, as chunks of whole UTF-8 lines that each end in a line feed.

    Attributes:
        name: How messages name it.
        start: Its first bytes, unzipped but not decoded.
        ends_mid_line: Whether the last line had no line end. Known once all is read.
    """

    def __init__(self, stream: IO[bytes], name: str, encoding: str | None = None) -> None:
        self.name = name
        self.ends_mid_line = False
        self._is_file = stream.seekable()  # a read from a pipe could keep a thread waiting after Ctrl-C
        self._blocks = self._read(stream)
        self.start = next(self._blocks, b"")
        self.is_zip = self.start.startswith(b"PK\3\4")
        self._code_page: str | None = None  # guessed at the first bytes that are not UTF-8
        self._encoding = _marked_encoding(self.start) or encoding or _declared_encoding(self.start)
        self._lines_read = 0
        self._held: list[bytes] = []
        self._chunks = self._whole_lines()

    def blocks(self) -> Iterator[bytes]:
        """The bytes as they are, for binary formats. Use either this or the methods that give text."""
        return itertools.chain([self.start], self._blocks)

    def head(self) -> list[str]:
        """The first lines, without consuming them."""
        while sum(map(len, self._held)) < HEAD_BYTES and (chunk := next(self._chunks, b"")):
            self._held.append(chunk)
        text = b"".join(self._held)
        return text[: text.find(b"\n", HEAD_BYTES) + 1 or None].decode().split("\n")[:-1]

    def __iter__(self) -> Iterator[bytes]:
        while self._held:
            yield self._held.pop(0)
        yield from self._ahead(self._chunks, CHUNKS_BEFORE_READING_AHEAD)

    def _ahead(self, chunks: Iterator[bytes], in_turn: int) -> Iterator[bytes]:
        """The parsers and zlib release the GIL, so unzipping, checking and parsing can each have a thread."""
        return read_ahead(chunks, in_turn if self._is_file else None, CHUNKS_READ_AHEAD)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number."""
        return enumerate((line for chunk in self for line in chunk.decode().split("\n")[:-1]), start=1)

    def _read(self, stream: IO[bytes]) -> Iterator[bytes]:
        blocks = iter(lambda: stream.read(CHUNK_BYTES), b"")
        try:
            first = next(blocks, b"")
            whole = itertools.chain([first], blocks)
            is_zipped = first.startswith(_GZIP_MAGIC)
            yield from self._ahead(self._unzip(whole), ZIPPED_CHUNKS_BEFORE_READING_AHEAD) if is_zipped else whole
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror or error}", file=self.name) from None

    def _unzip(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        import zlib  # gzip.open needs to read the magic number itself, and a pipe cannot give it back

        member = zlib.decompressobj(wbits=31)
        try:
            for block in blocks:
                while block:
                    if member.eof:
                        if not block.strip(b"\0"):
                            break
                        member = zlib.decompressobj(wbits=31)
                    if data := member.decompress(block, CHUNK_BYTES):
                        yield data
                    block = member.unused_data if member.eof else member.unconsumed_tail
        except zlib.error as error:
            raise InputError(f"the gzip data is corrupt ({error})", "copy the file again", file=self.name) from None
        if not member.eof:
            raise InputError("the gzip data is truncated", "copy the file again", file=self.name)

    def _whole_lines(self) -> Iterator[bytes]:
        rest = b""
        is_utf8 = False  # whether any text so far has proved to be
        for block in self._decoded() if self._encoding else self.blocks():
            text = rest + block
            # A final carriage return waits, since its line feed may come with the next block.
            end = max(text.rfind(b"\n"), text.rfind(b"\r", max(0, text.rfind(b"\n")), -1)) + 1
            chunk, rest = text[:end], text[end:]
            if chunk:
                chunk, is_utf8 = self._clean(chunk, is_utf8)
                yield chunk
            if len(rest) > MAX_LINE_BYTES:
                raise self._error(f"the line is longer than the limit of {MAX_LINE_BYTES >> 20} MiB", "break it up")
        if rest := rest.rstrip(b"\x1a"):  # the end-of-file mark of DOS
            self.ends_mid_line = not rest.endswith(b"\r")
            yield self._clean(rest + b"\n", is_utf8)[0]

    def _decoded(self) -> Iterator[bytes]:
        encoding = str(self._encoding)
        try:
            b"\n\0\0\0".decode(encoding, "ignore")  # refuses codecs that are not text encodings
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {encoding!r}", _NAME_THE_ENCODING, file=self.name) from None
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            for block in self.blocks():
                yield decoder.decode(block).encode()
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError as error:
            before = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
            raise self._error(f"the text is not valid {encoding}", _NAME_THE_ENCODING, before) from None

    def _clean(self, chunk: bytes, is_utf8: bool) -> tuple[bytes, bool]:
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\0" in chunk:
            remedy = "give a graph in a text format, plain or gzipped"
            raise self._error("this is binary data, not text", remedy, chunk[: chunk.index(b"\0")])
        if not chunk.isascii():
            chunk, is_utf8 = self._as_utf8(chunk, is_utf8)
            # Marks also turn up inside files that were joined with cat.
            chunk = chunk.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
        self._lines_read += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
        return chunk, is_utf8

    def _as_utf8(self, chunk: bytes, is_utf8: bool) -> tuple[bytes, bool]:
        try:
            text = chunk.decode(self._code_page or "utf-8")
        except UnicodeDecodeError as error:
            before = chunk[: error.start]
            if is_utf8 or self._code_page or _is_mostly_utf8(chunk) or not (guess := _guess_code_page(chunk)):
                raise self._error("the text is not all in one known encoding", _NAME_THE_ENCODING, before) from None
            self._code_page = guess
            sample = chunk[before.rfind(b"\n") + 1 : chunk.index(b"\n", error.start)].decode(guess, "replace")[:60]
            note(f"{self.name} is not UTF-8 and was read as {guess}; if {sample!r} looks wrong, use --encoding")
            text = chunk.decode(guess)
        return (text.encode(), False) if self._code_page else (chunk, True)

    def _error(self, cause: str, remedy: str, before: bytes = b"") -> InputError:
        return InputError(cause, remedy, file=self.name, line=self._lines_read + before.count(b"\n") + 1)


@contextmanager
def open_source(path: str | os.PathLike[str], encoding: str | None = None) -> Iterator[Source]:
    """Open a file, or standard input for "-"."""
    name = os.fspath(path)
    if name == "-":
        yield Source(sys.stdin.buffer, "standard input", encoding)
        return
    try:
        stream = open(name, "rb")  # noqa: SIM115  (errors of the caller's block must not be caught here)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot be opened: {cause}", "check the path", file=name) from None
    with stream:
        yield Source(stream, name, encoding)


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = start[0:256:2], start[1:256:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 8 * letters.count(0) < len(letters):
            return encoding
    return None


def _declared_encoding(start: bytes) -> str | None:
    if not start.startswith(b"<?xml"):
        return None
    words = start[:200].partition(b"?>")[0].replace(b"'", b'"').partition(b"encoding")[2].split(b'"')
    encoding = words[1].decode("ascii", "replace") if len(words) > 2 else ""
    # Bytes that spell the declaration in ASCII are not UTF-16, and editors re-save without updating "UTF-8".
    return None if encoding.lower().startswith("utf") else encoding or None


def _is_mostly_utf8(chunk: bytes) -> bool:
    """Text in a code page has valid UTF-8 sequences only by chance."""
    text = chunk.decode(errors="replace")
    faults = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * faults


def _guess_code_page(chunk: bytes) -> str | None:
    lines = b"\n".join(line for line in chunk.split(b"\n") if not line.isascii())
    # Western text has an accent here and there; other scripts have runs of high bytes.
    high = np.frombuffer(lines, np.uint8) >= 128
    guesses = ["cp1252", "latin-1"]
    if 4 * np.count_nonzero(high[2:] & high[1:-1] & high[:-2]) > np.count_nonzero(high):
        from charset_normalizer import from_bytes

        guesses = [match.encoding for match in from_bytes(lines[: lines.find(b"\n", HEAD_BYTES) + 1 or None])]
    for guess in guesses:
        try:
            if not guess.startswith("utf") and chunk.decode(guess).count("\n") == chunk.count(b"\n"):
                return guess
        except UnicodeDecodeError:
            continue
    return None
