"""Write one answer for each query, as a table, JSON Lines or CSV."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any, TextIO

from fsm.output.words import word

ANSWER_FORMATS = ("table", "jsonl", "csv")


def write_answers(answers: Iterable[Any], field: str | None, output_format: str, stream: TextIO) -> bool:
    """Answers have `query`, `count`, `complete` and the list named by `field`. Returns whether all were complete."""
    columns = ["query", "count", *([field] if field else []), "complete"]
    all_complete = True
    for place, answer in enumerate(answers):
        row = {column: getattr(answer, column) for column in columns}
        all_complete &= answer.complete
        if output_format == "jsonl":
            stream.write(json.dumps(row, ensure_ascii=False) + "\n")
        elif output_format == "csv":
            _write_csv(row, stream, with_header=place == 0)
        else:
            if place == 0:
                stream.write(f"{'query':<7} {'count':>9}  {field or ''}".rstrip() + "\n")
            count = f"{'' if answer.complete else '>='}{answer.count}"
            members = " ".join(map(word, row[field])) if field else ""
            ending = "" if answer.complete else "  (incomplete)"
            stream.write(f"{answer.query:<7} {count:>9}  {members}".rstrip() + ending + "\n")
        stream.flush()
    return all_complete


def _write_csv(row: dict[str, Any], stream: TextIO, with_header: bool) -> None:
    import csv

    writer = csv.writer(stream, lineterminator="\n")
    if with_header:
        writer.writerow(row)
    # A list is a JSON array, which no spreadsheet takes for a formula.
    writer.writerow(json.dumps(value, ensure_ascii=False) for value in row.values())
