"""What a piece of text, or a Python value, means as an id or a label."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError
from psi.pattern import Label, VertexId

MAX_INTEGER_DIGITS = 100  # longer runs of digits are text


def name_of(text: str, ids: str | None = None) -> VertexId:
    """7 for "7" and "7.0"; any other text as it is. `ids` is the option of that name, and has its say on "007"."""
    if text[:1] not in "-0123456789":
        return text
    whole, point, fraction = text.partition(".")
    digits = whole.removeprefix("-")
    if not (digits.isascii() and digits.isdigit() and len(digits) <= MAX_INTEGER_DIGITS):
        return text
    if point and (ids == "text" or not fraction or fraction.strip("0")):
        return text
    number = int(whole)
    return number if str(number) == whole or (ids == "number" and (number or digits == whole)) else text


def label_of(text: str) -> Label:
    return name_of(text) if text else None


def encode(labels: Iterable[Label]) -> tuple[NDArray[np.int32], list[Label]]:
    """A code for each label, and the distinct labels by code (never empty)."""
    codes: dict[Label, int] = {}
    return np.array([codes.setdefault(label, len(codes)) for label in labels], np.int32), list(codes) or [None]


def encode_array(values: NDArray[Any]) -> tuple[NDArray[np.int32], list[Label]]:
    """Like `encode`, for a column of Python or NumPy values."""
    if values.dtype.kind != "O":
        distinct, codes = np.unique(values, return_inverse=True)
        return merge_equal(codes.astype(np.int32), [label_from_python(value) for value in distinct])
    cells = values.tolist()
    if not set(map(type, cells)) <= {str, int, type(None)}:
        return encode(map(label_from_python, cells))
    first_rows: dict[Label, int] = {}  # one look-up a cell, with no Python code in between
    rows = np.fromiter(map(first_rows.setdefault, cells, range(len(cells))), np.intp, len(cells))
    code_at_row = np.cumsum(rows == np.arange(len(rows)), dtype=np.int32) - 1
    return code_at_row[rows], list(first_rows) or [None]


def merge_equal(codes: NDArray[np.int32], names: Any) -> tuple[NDArray[np.int32], list[Label]]:
    """Give one code to the spellings of one label."""
    merged, distinct = encode(as_list(names))
    return merged[codes] if len(distinct) < len(merged) else codes, distinct


def as_list(names: Any) -> list[Any]:
    return names.tolist() if isinstance(names, np.ndarray) else names


def pack_ids(ids: Any) -> NDArray[np.int64] | list[VertexId]:
    """An array if every id is an integer that fits."""
    if isinstance(ids, list) and all(type(name) is int and -(2**63) <= name < 2**63 for name in ids):
        return np.array(ids, np.int64)
    return ids


def label_from_python(value: Any) -> Label:
    """Integers and text stay as they are, 1.0 is 1, a missing value is None, and anything else is its text."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or type(value) in (int, str):
        return value
    if isinstance(value, float):
        return None if value != value else int(value) if value.is_integer() else str(value)
    return None if type(value).__name__ in ("NAType", "NaTType") else str(value)


def id_from_python(value: Any) -> VertexId:
    name = label_from_python(value)
    if name is None:
        raise InputError("a vertex id is missing (None or NaN)", "fill it in or drop the row")
    return name
