"""RDKit's molecules as a collection: an atom is labelled with its element, and a bond with its kind."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from psi.errors import InputError, note
from psi.formats.assembly import assemble
from psi.formats.format import Reader, import_extra
from psi.formats.options import ReadOptions
from psi.graph.table import GraphTable
from psi.pattern import Label

BOND_SYMBOLS: dict[Label, str] = {"single": "-", "double": "=", "triple": "#", "quadruple": "$", "aromatic": ":"}
OTHER_BOND = "other"  # dative bonds too, since SMARTS has no way to ask for one of either direction
_MOST_EXPLAINED = 10


class BadRecord(NamedTuple):
    cause: str
    line: int | None = None


def chemistry(purpose: str = "reading molecules", file: object = None) -> Any:
    return import_extra("rdkit.Chem", "chem", purpose, file)


def reader_for(thing: Any) -> Reader | None:
    molecules = [thing] if hasattr(thing, "GetAtoms") else thing
    if not isinstance(molecules, (list, tuple, np.ndarray)):  # a supplier is asked about again, as a list
        return None

    def read(_: Any, options: ReadOptions) -> GraphTable:
        records = (item if hasattr(item, "GetAtoms") else BadRecord(f"it is {item!r:.40}") for item in molecules)
        return collect(records, "the molecules", options)

    return Reader("molecule", read) if any(hasattr(item, "GetAtoms") for item in molecules) else None


def parse_records(texts: Iterable[tuple[int | None, str]], parse: Callable[..., Any], what: str) -> Iterator[Any]:
    """For each line number and text, RDKit's molecule or a BadRecord."""
    from rdkit import Chem, rdBase

    def parsed(line: int | None, text: str) -> Any:
        try:
            if text.strip() and (molecule := parse(text)) is not None:
                return molecule
            unchecked = parse(text, sanitize=False)
            problems = [] if unchecked is None else Chem.DetectChemistryProblems(unchecked)
        except (RuntimeError, ValueError):
            problems = []
        return BadRecord(problems[0].Message().strip() if problems else f"it is not valid {what}", line)

    for line, text in texts:
        with rdBase.BlockLogs():
            record = parsed(line, text)
        yield record


def collect(records: Iterable[Any], origin: str, options: ReadOptions) -> GraphTable:
    """A bad record becomes an empty graph, so that the others keep their positions."""
    if options.directed:
        raise InputError("bonds have no direction", "leave out --directed", file=origin)
    chem = chemistry()
    bond_labels = {chem.BondType.names[str(label).upper()]: label for label in BOND_SYMBOLS}
    elements, ends, bonds, starts = array("i"), array("i"), [], [0]
    skipped: dict[int, BadRecord] = {}
    for position, record in enumerate(records):
        if isinstance(record, BadRecord):
            skipped[position] = record
        else:
            elements.extend(record.GetAtomWithIdx(index).GetAtomicNum() for index in range(record.GetNumAtoms()))
            for bond in record.GetBonds():
                ends.extend((starts[-1] + bond.GetBeginAtomIdx(), starts[-1] + bond.GetEndAtomIdx()))
                bonds.append(bond_labels.get(bond.GetBondType(), OTHER_BOND))
        starts.append(len(elements))
    _report(skipped, len(starts) - 1, origin)
    symbols = {number: chem.GetPeriodicTable().GetElementSymbol(number) for number in set(elements)}
    ids = np.arange(len(elements)) - np.repeat(starts[:-1], np.diff(starts))
    table = assemble(origin, ids, ends[0::2], ends[1::2], map(symbols.get, elements), bonds)
    table.graph_starts = np.array(starts, np.int64)
    return table


def _report(skipped: dict[int, BadRecord], count: int, origin: str) -> None:
    if len(skipped) == count:
        cause, line = skipped.get(0, BadRecord("there is none"))
        remedy = "check the --input-format"
        raise InputError(f"no molecule can be read ({cause})", remedy, file=origin, line=line)
    positions = list(skipped)
    for position in positions[:_MOST_EXPLAINED]:
        cause, line = skipped[position]
        place = origin if line is None else f"{origin}:{line}"
        note(f"{place}: record {position} (from 0) was skipped, and stays as an empty graph: {cause}")
    if rest := positions[_MOST_EXPLAINED:]:
        note(f"{origin}: {len(rest):,} more records were skipped: {', '.join(map(str, rest))}")
