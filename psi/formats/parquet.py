"""Parquet edge tables: one file, or the folder of parts that Spark, DuckDB or Arrow writes."""

from __future__ import annotations

import posixpath
from typing import Any
from urllib.parse import unquote

from psi.errors import InputError, note
from psi.formats.archives import Folder
from psi.formats.format import import_extra
from psi.formats.frames import read_frame
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.formats.tokens import label_of
from psi.graph.table import GraphTable

OPTIONS = ("columns", "header", "edge_label", "vertex_label")
ADDS_VERTICES = True
_MISSING_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def read(source: Source, options: ReadOptions) -> GraphTable:
    return _read_table(arrow_table(source), options, source.name)


def claims_folder(folder: Folder) -> bool:
    return all(name.endswith(".parquet") for name in _parts(folder))


def read_folder(folder: Folder, options: ReadOptions) -> GraphTable:
    arrow = import_extra("pyarrow", "parquet", "reading Parquet", folder.origin)
    remedy = "give the file or the folder of the one table that holds the edges"
    tables, names = [], _parts(folder)
    if len({_table_name(name) for name in names}) != 1:
        raise InputError("its Parquet files are not the parts of one table", remedy, file=folder.origin)
    for name in names:
        with folder.open(name) as source:
            table = arrow_table(source)
        for key, is_partition, value in (step.partition("=") for step in name.split("/")[:-1]):
            if is_partition and key not in table.column_names:
                scalar = arrow.scalar(None if value == _MISSING_PARTITION else label_of(unquote(value)))
                table = table.append_column(key, arrow.repeat(scalar, len(table)))
        tables.append(table)
    try:
        if len({tuple(sorted(table.column_names)) for table in tables}) > 1:
            raise arrow.ArrowInvalid("their columns differ")
        whole = arrow.concat_tables(tables, promote_options="permissive")
    except arrow.ArrowException as error:
        raise InputError(f"its Parquet files are not one table ({error})", remedy, file=folder.origin) from None
    return _read_table(whole, options, folder.origin)


def arrow_table(source: Source) -> Any:
    """The whole of a Parquet file, without the row numbers that pandas may have stored."""
    arrow = import_extra("pyarrow", "parquet", "reading Parquet", source.name)
    parquet = import_extra("pyarrow.parquet", "parquet", "reading Parquet", source.name)
    content = b"".join(source.blocks())
    try:
        table = parquet.ParquetFile(arrow.BufferReader(content)).read(use_threads=False)
        table.validate(full=True)
        return table.select([n for n, name in enumerate(table.column_names) if not name.startswith("__index_level_")])
    except (arrow.ArrowException, OSError, ValueError) as error:
        cause = f"the Parquet file cannot be read ({str(error).strip()[:200]})"
        raise InputError(cause, "is it truncated?", file=source.name) from None


def _read_table(table: Any, options: ReadOptions, origin: str) -> GraphTable:
    names = table.column_names
    describes_edges = any(getattr(options, name) is not None for name in OPTIONS)
    if not describes_edges and "smiles" in " ".join(names).lower():
        from psi.formats.smiles import molecule_column, read_texts

        rows = [list(map(str, row.values())) for row in table.slice(0, 50).to_pylist()]
        if (column := molecule_column(names, rows)) is not None:
            note(f"{origin} was read as molecules; if it is an edge table, name its --columns")
            return read_texts(((None, str(text or "")) for text in table.column(column).to_pylist()), origin, options)
    return read_frame(table, options, origin)


def _parts(folder: Folder) -> list[str]:
    return [name for name in folder.names if not posixpath.basename(name).startswith("_")]


def _table_name(path: str) -> tuple[str, ...]:
    """What the parts of one table have in common: their folder but for its partitions, and a name before a number."""
    *folders, name = path.removesuffix(".parquet").split("/")
    is_random = len(name) >= 32 and set(name[:32]) <= set("0123456789abcdef-")
    stem = "" if is_random else next((name[:at] for at, letter in enumerate(name) if letter.isdigit()), name)
    return (*(folder for folder in folders if "=" not in folder), stem)
