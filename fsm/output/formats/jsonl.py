"""JSON Lines. `fsm.mining.jsonl` gives the same bytes faster, from the pieces below."""

import json

from fsm.patterns import OPTIONAL_FIELDS, FrequentPattern
from psi.pattern import Label

VERSION = 1

encode = json.JSONEncoder(ensure_ascii=False).encode


def opening(directed: bool) -> str:
    return ""


def entry(pattern: FrequentPattern) -> str:
    record = {name: getattr(pattern, name) for name in ("id", "parent", "support", "exact", "vertices", "edges")}
    if pattern.directed:
        record["directed"] = True
    record |= {name: value for name in OPTIONAL_FIELDS if (value := getattr(pattern, name)) is not None}
    record["version"] = VERSION
    return encode(record) + "\n"


def encoded_labels(labels: list[Label]) -> list[bytes]:
    return [encode(label).encode(errors="surrogatepass") for label in labels]


def line_ending(directed: bool, is_rooted: bool) -> bytes:
    """What follows the edges of a pattern without occurrences."""
    return b', "directed": true' * directed + b', "pivot": 0' * is_rooted + b', "version": %d}\n' % VERSION
