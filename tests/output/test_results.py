import json
import pickle
import weakref

import pytest

from fsm.patterns import Outcome
from fsm.results import MiningResult, load_results
from psi.errors import InputError
from psi.formats.source import MAX_LINE_BYTES
from psi.pattern import Pattern


@pytest.fixture
def watched(pattern):
    """A result of five patterns, and a log of what its miner did."""

    def make(failure=None):
        log = []

        def source():
            try:
                for number in range(5):
                    log.append(number)
                    yield pattern(id=number)
                if failure:
                    raise failure
                return Outcome(True, "", {"steps": 3})
            finally:
                log.append("released")

        return MiningResult(source(), {}), log

    return make


def test_mining_advances_only_as_far_as_is_read(watched):
    result, log = watched()
    assert "0 patterns so far" in repr(result) and log == []
    assert result and next(iter(result)).id == 0 and log == [0]
    assert result[1].id == 1 and [p.id for p in result[1:3]] == [1, 2] and log == [0, 1, 2]
    assert result[-1].id == 4 and result.complete and result.statistics == {"steps": 3}
    assert [p.id for p in result] == [p.id for p in result] == [0, 1, 2, 3, 4]
    with pytest.raises(IndexError):
        result[5]
    result.close()
    assert repr(result) == "<MiningResult: 5 patterns, complete>"


def test_closing_leaves_it_incomplete(watched):
    result, log = watched()
    with result:
        result[1]
    assert log == [0, 1, "released"] and len(result) == 2 and not result.complete


@pytest.mark.parametrize(("failure", "reason"), [(KeyboardInterrupt, "interrupted"), (MemoryError, "failed")])
def test_a_failure_keeps_what_was_found(failure, reason, watched):
    result, _ = watched(failure)
    with pytest.raises(failure):
        list(result)
    assert len(result) == 5 and not result.complete and result.reason.startswith(reason)


def test_a_stream_keeps_no_pattern(watched):
    result, log = watched()
    first = weakref.ref(result[0])
    stream = result.stream()
    assert [next(stream).id, next(stream).id] == [0, 1] and log == [0, 1] and first() is None
    third = weakref.ref(next(stream))
    assert third() is None and "streamed" in repr(result)
    assert result.complete and [pattern.id for pattern in result.stream()] == [3, 4]
    for needs_patterns in len, list, bool, MiningResult.to_networkx, lambda result: result.save("unwritten"):
        with pytest.raises(RuntimeError, match="streamed"):
            needs_patterns(result)


def test_streaming_a_finished_result_loses_nothing(watched):
    result, _ = watched()
    assert len(result) == 5 and list(result.stream()) == list(result)


@pytest.mark.parametrize("ending", [len, MiningResult.close, bool])
def test_a_result_pickles(ending, watched):
    result, _ = watched()
    ending(result)
    copy = pickle.loads(pickle.dumps(result))
    assert list(copy) == list(result) and (copy.complete, copy.reason) == (result.complete, result.reason)
    assert copy.complete == (ending is not MiningResult.close)


@pytest.mark.parametrize("name", ["saved.jsonl", "saved.jsonl.gz"])
@pytest.mark.parametrize("complete", [False, True])
def test_saving_loses_nothing(name, complete, result_of, awkward_patterns, pattern, tmp_path):
    result = result_of([*awkward_patterns(True), pattern(("\udc80", 1))], complete, "why", graph="g.lg")
    result.save(tmp_path / name)
    loaded = load_results(tmp_path / name)
    assert list(loaded) == list(result) and loaded.description == {"graph": "g.lg"}
    assert (loaded.complete, loaded.reason, loaded.statistics) == (complete, "why", result.statistics)


def test_occurrences_may_make_a_line_of_any_length(result_of, pattern, tmp_path):
    result = result_of([pattern(nodes=(("é" * 1000,) * (MAX_LINE_BYTES // 1500), (1,))), pattern(id=1)])
    result.save(tmp_path / "saved")
    assert list(load_results(tmp_path / "saved")) == list(result)


@pytest.fixture
def saved_lines(result_of, pattern, tmp_path):
    result_of([pattern(), pattern(id=1)]).save(tmp_path / "saved")
    return (tmp_path / "saved").read_text().splitlines()


def load_lines(lines, folder):
    (folder / "results").write_text("\n".join(lines))
    return load_results(folder / "results")


def test_plain_json_lines_do_not_claim_to_be_complete(saved_lines, tmp_path):
    result = load_lines(saved_lines[1:], tmp_path)
    assert len(result) == 2 and not result.complete and "do not record" in result.reason


def test_truncation_is_noticed(saved_lines, tmp_path):
    with pytest.raises(InputError, match="declares 2 patterns, but 1 follow"):
        load_lines(saved_lines[:2], tmp_path)
    with pytest.raises(InputError, match="results:3: the line is not whole"):
        load_lines([*saved_lines[:2], saved_lines[2][:-9]], tmp_path)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("version", 2), ("id", "<b>"), ("support", None), ("vertices", "AB"), ("vertices", [[], 1]), ("pivot", 2)),
        *(("edges", [[0, 2, None]]), ("edges", [[0]]), ("examples", [[1]]), ("nodes", [[1]]), ("graphs", ["a"])),
    ],
)
def test_a_bad_field_is_named_with_its_line(field, value, saved_lines, tmp_path):
    damaged = json.dumps(json.loads(saved_lines[2]) | {field: value})
    with pytest.raises(InputError, match=f"results:3: .*{field}"):
        load_lines([*saved_lines[:2], damaged], tmp_path)


def test_to_pandas(result_of, pattern):
    pytest.importorskip("pandas")
    frame = result_of([pattern(), pattern(id=3, parent=0, examples=((1, 2),))], False, "why").to_pandas()
    assert frame.index.tolist() == [0, 3] and frame.parent.isna().tolist() == [True, False]
    assert frame.pattern[0] == "(a:A)-[:x]-(b:B)" and frame.examples[3] == ((1, 2),) and "nodes" not in frame
    assert frame.attrs == {"complete": False, "reason": "why"}
    assert result_of([]).to_pandas().support.empty


def test_to_networkx(result_of, pattern):
    two_way = ((0, 1, "x"), (1, 0, None))
    graphs = result_of([pattern(), pattern(edges=two_way), pattern(edges=two_way, directed=True)]).to_networkx()
    assert [type(graph).__name__ for graph in graphs] == ["Graph", "MultiGraph", "DiGraph"]
    assert list(graphs[2].edges(data=True)) == [(0, 1, {"label": "x"}), (1, 0, {})] and graphs[2].graph["support"] == 5
    named = Pattern(("A", None), ((0, 1, None),), names=("p", "q")).to_networkx()
    assert dict(named.nodes(data=True)) == {"p": {"label": "A"}, "q": {}}


def test_a_notebook_shows_the_first_patterns(result_of, awkward_patterns):
    result = result_of(awkward_patterns())
    html = result._repr_html_()
    assert html.count("<svg") == 12 and "<script" not in html and "<img" not in html and "so far" in html
