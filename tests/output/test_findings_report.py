"""The pages that `fsm discover` and `fsm mine` write at once."""

import csv

import networkx as nx
import pytest

import fsm
from fsm.cli.main import main
from fsm.report.sentences import headline
from psi.formats import ReadOptions, read_queries

EXAMPLE = str(fsm.example_graph())


def texts(page, selector):
    return page.run(f"[...document.querySelectorAll({selector!r})].map(found => found.textContent)")


def test_each_finding_has_a_sentence_bars_and_a_real_example(browser, tmp_path):
    result = fsm.discover(EXAMPLE, effort=0.1)
    result.save(tmp_path / "findings.html")
    browser.open(tmp_path / "findings.html")
    assert texts(browser, "h2") == [f"#{finding.id}{headline(finding)}" for finding in result]
    assert texts(browser, ".bars text.observed") == ["36", "30", "24"]
    assert set(result[0].examples[0]) <= set(texts(browser, "#finding-0 figure:last-child text"))
    assert result.searched in texts(browser, "footer")[0]


def test_users_text_stays_text_and_a_label_on_every_edge_is_said_once(browser, tmp_path):
    graph = nx.disjoint_union_all([nx.cycle_graph(3)] * 20 + [nx.cycle_graph(100)])
    graph = nx.relabel_nodes(graph, lambda vertex: f"<img src={vertex}>")
    nx.set_node_attributes(graph, "</svg><img src=x>", "label")
    nx.set_edge_attributes(graph, "<img>", "label")
    result = fsm.discover(graph, effort=0.1)
    result.save(tmp_path / "findings.html")
    browser.open(tmp_path / "findings.html")
    assert texts(browser, "img, script") == [] and texts(browser, "code") == [str(result[0])]
    assert texts(browser, "#facts li")[-1] == "every edge is labelled <img>"
    assert "<img>" not in texts(browser, "svg text") and "</svg><img src=x>" in texts(browser, "svg text")
    result.save(tmp_path / "findings.csv")
    (row,) = csv.DictReader((tmp_path / "findings.csv").read_text().splitlines())
    assert (row["pattern"], row["copies"]) == (str(result[0]), "20")


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--max-patterns", "3"], 3)])
def test_a_report_from_mining_knows_whether_it_is_complete(browser, tmp_path, flags, status):
    assert main(["mine", EXAMPLE, "--support", "20", *flags, "-o", str(tmp_path / "patterns.html")]) == status
    browser.open(tmp_path / "patterns.html")
    assert len(texts(browser, ".card")) == (3 if status else 26)
    assert ("complete" in texts(browser, "#facts li")) != bool(texts(browser, "#notice.warning")) == bool(status)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("(a)-->(b)-->(c)<--(a)", "Feed-forward loop of three vertices"),
        ("(a)-->(b)<--(c)-->(d)<--(a)", "Bi-fan of four vertices"),
        ("(a)-->(b)-->(c)-->(a)", "Directed cycle of three vertices"),
        ("(a:P)-[:calls]->(b:P)-[:calls]->(a)", "Two “P”, joined by “calls” both ways"),
        ("(a:1)--(b:1)--(c:2)--(d:1)", "Chain of three labelled 1 and one labelled 2"),
    ],
)
def test_headlines(query, words):
    assert headline(*read_queries(query, ReadOptions())) == words
