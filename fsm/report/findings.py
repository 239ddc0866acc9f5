"""Write findings in each format."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TextIO

from fsm.findings import FINDING_FIELDS, Finding, findings_of
from fsm.output import PatternWriter
from fsm.output.formats import csv, jsonl
from fsm.output.words import chance_text, occurrence_lines, ratio_text
from fsm.results import MiningResult

FINDING_FORMATS = ("table", "jsonl", "csv", "html", "lg", "graphml", "dot")

_ROW = "{:<3} {:>8} {:>16} {:>7} {:>8} {:>7}  {}\n"


def write_findings(result: MiningResult, output_format: str, stream: TextIO) -> None:
    if output_format == "html":
        from fsm.report.findings_page import render_findings

        stream.write(render_findings(result))
    elif output_format in _LINES:
        stream.writelines(_LINES[output_format](findings_of(result)))
    else:  # these formats hold graphs, and so only what `fsm mine` gives
        with PatternWriter(output_format, stream, result.description["directed"]) as writer:
            writer.write(result)


def _table(findings: list[Finding]) -> Iterator[str]:
    if findings:
        yield _ROW.format("id", "support", "by chance", "ratio", "p", "copies", "pattern")
    for finding in findings:
        chance = chance_text(finding.expected, finding.spread)
        figures = finding.support, chance, ratio_text(finding.ratio, finding.expected), f"{finding.p_value:.1g}"
        yield _ROW.format(finding.id, *figures, finding.copies, finding)
        yield from (f"    # {line}\n" for line in occurrence_lines(finding))


def _json_lines(findings: list[Finding]) -> Iterator[str]:
    for finding in findings:
        record = json.loads(jsonl.entry(finding))
        yield jsonl.encode(record | {name: getattr(finding, name) for name in FINDING_FIELDS}) + "\n"


def _csv(findings: list[Finding]) -> Iterator[str]:
    yield ",".join([csv.opening(False).removesuffix("\n"), *FINDING_FIELDS]) + "\n"
    for finding in findings:
        figures = (str(getattr(finding, name)) for name in FINDING_FIELDS)
        yield ",".join([csv.entry(finding).removesuffix("\n"), *figures]) + "\n"


_LINES = {"table": _table, "jsonl": _json_lines, "csv": _csv}
