import gzip
import random
import sys

import pytest
from table_contents import contents

from psi.errors import InputError
from psi.formats import read_table

ox = pytest.importorskip("pyoxigraph")

TURTLE = """# towns
@prefix ex: <http://example.org/> .
@prefix old: <http://example.org/old#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
ex:Q1 a ex:Town, ex:Port ; rdfs:label "Seigle"@fr, "Rye"@en ; ex:near ex:Q2, old:Q2 ; ex:size 3 .
ex:Q2 a old:Port ; old:near [ ex:in ex:Caf%C3%A9 ] .
"""


def test_turtle(save, caplog):
    vertices, edges = contents(save(TURTLE))
    assert vertices == {"Q1": {"Town", "ex:Port"}, "ex:Q2": {"old:Port"}, "old:Q2": set(), "_:b1": set(), "Café": set()}
    assert edges == [
        ("Q1", "ex:Q2", "ex:near"),
        ("Q1", "old:Q2", "ex:near"),
        ("_:b1", "Café", "in"),
        ("ex:Q2", "_:b1", "old:near"),
    ]
    assert "skipped 3 triples" in caplog.text and read_table(save(TURTLE)).directed


def test_predicates_as_names_and_labels(save):
    path = save(TURTLE)
    for name in ("label", "rdfs:label", "http://www.w3.org/2000/01/rdf-schema#label"):
        assert contents(path, vertex_name=name, vertex_label="size")[0]["Rye"] == {"Town", "ex:Port", 3}
    vertices, edges = contents(path, vertex_label="in")
    assert vertices["_:b1"] == {"Café"} and len(edges) == 3
    assert len(contents(path, labels=save("id,in\nQ1,A\n", "labels"), vertex_label="in")[1]) == 4
    for name, message in (("near", "could be http"), ("far", "no predicate 'far'; the predicates are type, label")):
        with pytest.raises(InputError, match=message):
            contents(path, vertex_label=name)


@pytest.mark.parametrize("seed", range(12))
def test_short_names_never_merge_two_iris(seed, save, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr("psi.formats.source.CHUNK_BYTES", rng.choice([7, 1 << 20]))
    starts, ends = (
        ["http://a/", "http://a/x#", "http://b/", "urn:"],
        ["x", "x/", "7", "07", "%78", "a:x", "", "_:k", "y"],
    )
    iris = [ox.NamedNode(start + end) for start in starts for end in ends]
    nodes = [*iris, ox.BlankNode("k"), ox.BlankNode("b1"), ox.BlankNode()]
    syntax = [ox.RdfFormat.N_TRIPLES, ox.RdfFormat.TURTLE, ox.RdfFormat.N_QUADS, ox.RdfFormat.TRIG][seed % 4]
    named_graph = iris[0] if syntax.supports_datasets else ox.DefaultGraph()
    quads = [ox.Quad(rng.choice(nodes), rng.choice(iris), rng.choice(nodes), named_graph) for _ in range(60)]
    table = read_table(save(gzip.compress(ox.serialize(quads, format=syntax, prefixes={"a": "http://a/"}))))
    vertices, predicates = {}, {}
    for quad, u, v, code in zip(quads, table.sources, table.targets, table.edge_labels, strict=True):
        for term, position in ((quad.subject, u), (quad.object, v)):
            assert vertices.setdefault(str(table.ids[position]), term) == term
        assert predicates.setdefault(str(table.edge_label_names[code]), quad.predicate) == quad.predicate
    assert len(set(vertices.values())) == len(vertices) and len(set(predicates.values())) == len(predicates)


def test_triples_can_still_be_an_edge_list(save):
    assert contents(save("<a> <p> <b> .\n"))[1] == [("a", "b", "p")]
    assert contents(save("<a> <p> <b> .\n"), columns="source,label,target,_")[1] == [("<a>", "<b>", "<p>")]
    assert contents(save("<a> <b> <p>\n<b> <c> <p>\n"))[1][0] == ("<a>", "<b>", "<p>")


def test_errors(save, monkeypatch):
    with pytest.raises(InputError, match="input:7: this is not valid RDF"):
        contents(save(TURTLE + "ex:a ex:b unknown:c .\n"))
    with pytest.raises(InputError, match="truncated"):
        contents(save(gzip.compress(b"<urn:a> <urn:p> <urn:b> .\n" * 30_000)[:-5]))
    with pytest.raises(InputError, match="nested deeper"):
        contents(save(TURTLE + "ex:a ex:b " + "<<( ex:a ex:b " * 2000))
    monkeypatch.setitem(sys.modules, "pyoxigraph", None)
    with pytest.raises(InputError, match=r"\[rdf\]"):
        contents(save(TURTLE))


@pytest.mark.parametrize("seed", range(2))
def test_damaged_turtle_is_read_or_refused(seed, save):
    rng, outcomes = random.Random(seed), set()
    for _ in range(100):
        at = rng.randrange(len(TURTLE))
        text = (
            TURTLE[:at]
            + "".join(rng.choices('<>"\\[]()@:;._ \n%é', k=rng.randint(0, 2)))
            + TURTLE[at + rng.randint(0, 3) :]
        )
        try:
            contents(save(text, "a.ttl"))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
