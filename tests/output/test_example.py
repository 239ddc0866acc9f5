import runpy
from pathlib import Path

import networkx
import pytest

import fsm


@pytest.fixture(scope="module")
def generator():
    return runpy.run_path(str(Path(__file__).parents[2] / "examples" / "make_example.py"))


def test_the_bundled_file_is_what_the_generator_writes(generator):
    assert fsm.example_graph().read_text() == generator["generate"]()
    assert fsm.example_graph().stat().st_size < 100_000


def test_the_planted_patterns_are_found_in_a_screenful(generator):
    result = fsm.mine(fsm.example_graph(), support=generator["SUPPORT"])
    assert result.complete and len(result) <= 30
    same = {"node_match": dict.__eq__, "edge_match": dict.__eq__}
    for copies, labels, edges in generator["PLANTED"]:
        planted = fsm.Pattern(tuple(labels), tuple(edges)).to_networkx()
        (found,) = [pattern for pattern in result if networkx.is_isomorphic(pattern.to_networkx(), planted, **same)]
        assert found.support >= copies
