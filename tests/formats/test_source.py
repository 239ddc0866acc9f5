import gzip
import io
import sys
from pathlib import Path

import pytest

from psi.errors import InputError

SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\n"),
    "no last line end": str.rstrip,
    "gzip": lambda text: gzip.compress(text.encode()),
    "two gzip members": lambda text: gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode()),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_read_as_clean_ones(read, samples, form):
    for text in samples.values():
        assert read(SAVED[form](text)) == read(text)


def test_standard_input(read, samples, monkeypatch):
    for text in samples.values():
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(text.encode()))))
        assert read(Path("-")) == read(text)


def test_a_guessed_code_page_is_noted_and_can_be_named(read, caplog):
    content = "v 0 Москва\n".encode("cp1251")
    assert read(content, encoding="cp1251").vertices == [(0, "Москва")]
    assert not caplog.text
    read(content)
    assert "--encoding" in caplog.text


def test_line_limit(read, monkeypatch):
    monkeypatch.setattr("psi.formats.source.CHUNK_BYTES", 64)
    monkeypatch.setattr("psi.formats.source.MAX_LINE_BYTES", 100)
    with pytest.raises(InputError, match=":2: the line is longer"):
        read("v 0 A\nv 1 " + "x" * 1000)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (Path("/no/such/file"), {}, "cannot be opened"),
        ("", {}, "no graph"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], {}, "truncated"),
        (b"1 2\n3 \0\0\0", {}, ":2: this is binary"),
        ("é 1\n".encode() + b"\xe9 2\n", {}, ":2: .*--encoding"),
        ("1 2\n", {"encoding": "hex"}, "unknown encoding"),
        ("1 2\n", {"format": "lg"}, ":1: a line starts with '1'"),
        ("digraph G {\na -> b\n}\n", {}, "DOT"),
    ],
)
def test_errors(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)
