"""JSON Lines. `fsm.mining.jsonl` must give the same bytes."""

import json

from fsm.results import OPTIONAL_FIELDS, FrequentPattern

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
