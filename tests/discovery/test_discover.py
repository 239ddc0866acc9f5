"""What is planted is found whole, what is not is not, and the run is what the manual says."""

import json
from pathlib import Path

import networkx as nx
import pytest
from planting import Network, generate, missed, plant, read_network, rewire, with_second_labels

import fsm
from fsm.cli.main import main
from fsm.discovery.request import DiscoveryRequest
from fsm.discovery.run import DiscoveryRun
from fsm.running.control import Control

DATA = Path(__file__).parents[3] / "shared" / "data"
EXAMPLE = str(fsm.example_graph())
KINDS = {
    "labelled": lambda seed: generate(seed, labels=12),
    "directed": lambda seed: generate(seed, labels=3, edge_labels=2, directed=True),
    "several labels": lambda seed: with_second_labels(generate(seed), seed, tags=2),
}
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public graphs are not here")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("on_new_vertices", [False, True])
def test_five_planted_patterns_are_found_whole(kind, on_new_vertices):
    seed = 2 * list(KINDS).index(kind) + on_new_vertices
    network, planted = plant(rewire(KINDS[kind](seed), seed), seed, on_new_vertices)
    assert missed(planted, fsm.discover(network.load(), effort=0.2)) == []


def test_structures_that_are_parts_of_one_another_are_told_apart_without_labels():
    shapes = ["triangle", "square", "house", "domino", "prism"]
    network, planted = plant(rewire(generate(0, 3000, 3000, labels=1), 0), 0, shapes=shapes)
    findings = fsm.discover(network.load(), effort=0.1)
    assert missed(planted, findings) == [] and len(findings) == 5


@needs_data
def test_they_are_found_in_a_real_graph_rewired():
    blank = rewire(read_network(DATA / "graphs" / "cora.lg"), 0)
    network, planted = plant(blank, 0)
    assert missed(planted, fsm.discover(network.load())) == [] and not fsm.discover(blank.load())


def test_rewired_graphs_give_no_finding():
    kinds = [{}, {"labels": 1}, {"labels": 2, "edge_labels": 2, "directed": True}, {"labels": 20}]
    blanks = (rewire(generate(seed, 250, 600, **kinds[seed % 4]), seed) for seed in range(20))
    results = [fsm.discover(blank.load(), seed=seed, effort=0.1) for seed, blank in enumerate(blanks)]
    assert sum(map(bool, results)) <= 1 and all(result.complete for result in results)
    assert results[0].reason.startswith("nothing stands out")


@needs_data
def test_the_motifs_of_e_coli(capsys):
    path, reading = DATA / "as-published" / "coliInterNoAutoRegVec.txt", dict(directed=True, columns="target,source,_")
    findings = {(len(f.edges), f.support, round(f.expected)) for f in fsm.discover(path, **reading)}
    assert findings == {(3, 10, 4), (4, 37, 22)}
    for query, count, expected in ("(a)-->(b)-->(c)<--(a)", 40, 7.1), ("(a)-->(b)<--(c)-->(d)<--(a)", 203, 62):
        flags = "--directed --columns target,source,_ --count --induced --unique --significance 100 --format jsonl"
        assert main(["match", str(path), query, *flags.split()]) == 0
        answer = json.loads(capsys.readouterr().out)
        assert answer["count"] == count and answer["expected"] == pytest.approx(expected, rel=0.15)


def test_one_fact_is_reported_once_whatever_hangs_from_it():
    """Every call is returned, among people who each have a phone and a home."""
    people = generate(0, 300, 500, labels=1, directed=True)
    edges = [(*ends, "calls") for u, v, _ in people.edges for ends in ((u, v), (v, u))]
    edges += [(v, 300 + v, "has") for v in range(300)] + [(v, 600 + v * 7 % 40, "lives_in") for v in range(300)]
    graph = Network([("Person",)] * 300 + [("Phone",)] * 300 + [("Town",)] * 40, edges, True).load()
    assert list(map(str, fsm.discover(graph, effort=0.1))) == ["(a:Person)-[:calls]->(b:Person)-[:calls]->(a)"]


def test_a_part_that_also_stands_alone_is_a_finding_too():
    graph = nx.disjoint_union_all([nx.complete_graph(4)] * 25 + [nx.cycle_graph(3)] * 25 + [nx.cycle_graph(300)])
    assert sorted(len(finding.edges) for finding in fsm.discover(graph, effort=0.1)) == [3, 6]


def test_a_chain_can_be_a_finding_but_a_star_cannot():
    labels = [("Sick",), ("Person",), ("Person",), ("Sick",)] * 40 + [("Person",)] * 400
    chains = [(4 * copy + v, 4 * copy + v + 1, None) for copy in range(40) for v in range(3)]
    pairs = [(v, v + 1, None) for v in range(160, 560, 2)]
    (chain,) = fsm.discover(Network(labels, chains + pairs, False).load(), effort=0.1)
    assert (chain.vertices, chain.copies) == (("Sick", "Person", "Person", "Sick"), 40)
    assert not fsm.discover(nx.disjoint_union_all([nx.star_graph(4)] * 40), effort=0.1)


def test_the_figures_are_exact_and_the_examples_real():
    result = fsm.discover(EXAMPLE, examples=60, effort=0.2)
    assert [(f.id, len(f.vertices), f.support) for f in result] == [(0, 3, 36), (1, 3, 30), (2, 4, 24)]
    for finding in result:
        embeddings = [embedding.nodes for embedding in fsm.match(EXAMPLE, finding)]
        assert finding.support == min(len(set(images)) for images in zip(*embeddings, strict=True))
        assert set(finding.examples) <= set(embeddings)
        assert len({v for example in finding.examples for v in example}) == finding.copies * len(finding.vertices)
        assert finding.ratio == pytest.approx(finding.support / finding.expected, rel=0.01) and finding.p_value < 1e-6
    assert result.to_pandas()["copies"].tolist() == [finding.copies for finding in result]


def test_one_seed_gives_the_same_findings_on_any_number_of_threads():
    """The effort is too low for all that could be tried, so the steps decide what is."""
    graph = plant(generate(0, labels=3), 0)[0].load()
    one, three = (fsm.discover(graph, effort=0.02, threads=threads) for threads in (1, 3))
    assert one[:] == three[:] != fsm.discover(graph, effort=0.02, seed=1)[:]
    assert one.statistics["steps"] == three.statistics["steps"] and "higher effort" in one.searched


@pytest.mark.parametrize(
    ("options", "supports"),
    [
        ({"top": 1}, [36]),
        ({"max_vertices": 3}, [36, 30]),
        ({"max_edges": 2}, []),
        ({"min_edges": 4}, [24]),
        ({"require_labels": "advises"}, [30]),
        ({"exclude_labels": ["Company", "funds"]}, [30]),
    ],
)
def test_limits_and_labels(options, supports):
    assert [finding.support for finding in fsm.discover(EXAMPLE, effort=0.1, **options)] == supports


@pytest.mark.parametrize("graph", [nx.empty_graph(3), nx.path_graph(2), nx.complete_graph(7)])
def test_graphs_that_cannot_be_rewired(graph):
    result = fsm.discover(graph)
    assert result.complete and not result and result.reason


@pytest.mark.parametrize("turn", [1, -3, -2, -1])
def test_a_stop_keeps_findings_that_hold(turn):
    graph, control, calls = fsm.load(EXAMPLE), Control(), []
    whole = DiscoveryRun(graph, DiscoveryRequest(effort=0.1), 1, Control())
    whole.on_progress = lambda *call: calls.append(call)
    supports = {str(finding): finding.support for finding in whole.result()}
    run = DiscoveryRun(graph, DiscoveryRequest(effort=0.1), 1, control)
    run.on_progress = lambda *call: call == calls[turn] and control.request_stop("interrupted")
    result = run.result()
    assert (result.complete, result.reason) == (False, "interrupted")
    assert result and all(supports[str(finding)] == finding.support for finding in result)


@pytest.mark.parametrize("name", ["out.txt", "out.jsonl", "out.lg"])
def test_the_output_is_a_file_of_queries(name, tmp_path):
    assert main(["discover", EXAMPLE, "--effort", "0.1", "-o", str(tmp_path / name)]) == 0
    assert [answer.count for answer in fsm.match(EXAMPLE, tmp_path / name, count=True, unique=True)] == [36, 30, 25]


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--time-limit 0", 3, "incomplete: stopped at the time limit"),
        ("--effort 0", 2, "--effort is 0"),
        ("--effort nan", 2, "--effort is nan"),
        ("--top 0", 2, "--top is 0"),
        ("--require-label Wizard", 2, "no vertex or edge has the label 'Wizard'"),
        ("--max-edges 2", 0, "nothing stands out"),
    ],
)
def test_what_the_command_says_instead_of_findings(flags, status, message, capsys):
    assert main(["discover", EXAMPLE, *flags.split()]) == status
    out, err = capsys.readouterr()
    assert message in err and not out
