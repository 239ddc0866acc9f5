"""SMARTS, with a line for each pattern: the query, its id, its support and any occurrences, between tabs."""

from fsm.output.words import occurrence_lines, support_text
from fsm.patterns import FrequentPattern
from psi.formats.smarts import smarts_of


def opening(directed: bool) -> str:
    return ""


def entry(pattern: FrequentPattern) -> str:
    places = occurrence_lines(pattern, range(len(pattern.vertices)))
    return "\t".join([smarts_of(pattern), str(pattern.id), support_text(pattern), *places]) + "\n"
