"""A pattern that was mined from molecules, as a SMARTS query that finds the same molecules."""

from __future__ import annotations

from functools import cache
from typing import Any

from psi.errors import InputError
from psi.formats.molecules import BOND_SYMBOLS, OTHER_BOND, chemistry
from psi.pattern import Label, Pattern

_REMEDY = "SMARTS is for patterns that were mined from SDF, SMILES or RDKit's molecules"


def smarts_of(pattern: Pattern) -> str:
    """An atom is written by its atomic number, since a label does not say whether it is aromatic."""
    chem = chemistry("writing SMARTS")
    if pattern.directed or len({frozenset((u, v)) for u, v, _ in pattern.edges if u != v}) < len(pattern.edges):
        raise InputError("the pattern has arrows, self-loops or parallel edges", _REMEDY)
    query = chem.RWMol()
    for label in pattern.vertices:
        query.AddAtom(_atom(label))
    for index, (u, v, label) in enumerate(pattern.edges):
        query.AddBond(u, v)
        query.ReplaceBond(index, _bond(label))
    return str(chem.MolToSmarts(query))


@cache
def _atom(label: Label) -> Any:
    chem = chemistry()
    numbers = {chem.GetPeriodicTable().GetElementSymbol(number): number for number in range(119)}
    if label is not None and label not in numbers:
        raise InputError(f"the vertex label {label!r:.40} is not an element's symbol", _REMEDY)
    return chem.AtomFromSmarts("*" if label is None else f"[#{numbers[label]}]")


@cache
def _bond(label: Label) -> Any:
    symbols = {None: "~", OTHER_BOND: "&".join(f"!{symbol}" for symbol in BOND_SYMBOLS.values()), **BOND_SYMBOLS}
    if label not in symbols:
        raise InputError(f"the edge label {label!r:.40} is not a kind of bond", _REMEDY)
    return chemistry().BondFromSmarts(symbols[label])
