"""What other graph tools write reads back as the graph that they wrote."""

import gzip
import io
import json
import random
import zipfile

import igraph
import networkx as nx
import pandas
import polars
import pytest
import rustworkx

from psi.errors import InputError

SEEDS = range(25)


def random_graph(seed, directed=False, names=None):
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(rng.randint(4, 12), rng.choice([0.15, 0.3, 0.8]), seed, directed)
    graph.add_edges_from([(0, 1), (1, 2), (1, 3)])
    for _, attributes in graph.nodes(data=True):
        attributes["label"] = rng.choice(["A", "é b", "C&d"])
    for *_, attributes in graph.edges(data=True):
        attributes.update(label=rng.choice(["x", "y z"]), weight=rng.randint(1, 3))
    return nx.relabel_nodes(graph, names) if names else graph


def assert_same(found, graph, vertex_label=None, edge_label=None):
    def edges(rows):
        return sorted(repr((*((u, v) if graph.is_directed() else sorted((u, v), key=str)), x)) for u, v, x in rows)

    assert found.directed == graph.is_directed()
    assert dict(found.vertices) == {v: data.get(vertex_label) for v, data in graph.nodes(data=True)}
    assert edges(found.edges) == edges((u, v, data.get(edge_label)) for u, v, data in graph.edges(data=True))


def from_one(v):
    return v + 1


def written(write, graph, **options):
    stream = io.BytesIO()
    write(graph, stream, **options)
    return stream.getvalue()


def lines(rows, delimiter=" "):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("directed", [False, True])
def test_what_networkx_writes(read, directed):
    for seed in SEEDS:
        graph = random_graph(seed, directed, "v {}".format if seed % 2 else None)
        for version in ("1.1draft", "1.2draft"):
            assert_same(read(written(nx.write_gexf, graph, version=version)), graph, "label", "label")
        assert_same(read(written(nx.write_gexf, graph), edge_label="weight"), graph, "label", "weight")
        assert_same(read(written(nx.write_pajek, graph)), graph, "label", "label")
        assert_same(read(written(nx.write_pajek, graph), edge_label="weight"), graph, "label", "weight")
        for data in (nx.node_link_data(graph, edges="links"), nx.node_link_data(graph), nx.adjacency_data(graph)):
            assert_same(read(json.dumps(data, indent=seed % 3 or None)), graph, "label", "label")
        assert_same(read(json.dumps(nx.cytoscape_data(graph))), graph, "label", "label")


@pytest.mark.parametrize("directed", [False, True])
def test_what_igraph_and_rustworkx_write(read, tmp_path, directed):
    path = tmp_path / "written"
    for seed in SEEDS:
        graph = random_graph(seed, directed)
        theirs = igraph.Graph(len(graph), list(graph.edges), directed)
        theirs.write_pajek(str(path))
        assert_same(read(path), nx.relabel_nodes(graph, from_one))
        theirs.write_dimacs(str(path), 0, 1, [weight for *_, weight in graph.edges(data="weight")])
        assert_same(
            read(path, edge_label="value", directed=directed), nx.relabel_nodes(graph, from_one), None, "weight"
        )
        theirs = rustworkx.networkx_converter(graph, keep_attributes=True)
        labels = dict.fromkeys(("node_attrs", "edge_attrs"), lambda data: {"label": data["label"]})
        assert_same(read(rustworkx.node_link_json(theirs, **labels)), graph, "label", "label")


def test_adjacency_lists(read):
    for seed in range(60):
        graph = random_graph(seed)
        count, size = len(graph), graph.size()
        assert_same(read(lines([[count], *([len(graph[v]), *graph[v]] for v in graph)])), graph)
        nx.set_node_attributes(graph, {v: v * seed % 3 for v in graph}, "weight")
        rows = ([graph.nodes[v]["weight"], len(graph[v]), *graph[v]] for v in graph)
        assert_same(read(lines([[count], *rows])), graph, "weight")
        graph = nx.relabel_nodes(graph, from_one)
        assert_same(read(lines([[count, size], *(graph[v] for v in graph)])), graph)
        weighted = {v: [x for u, data in graph[v].items() for x in (u, data["weight"])] for v in graph}
        text = lines([["% weights"], [count, size, "011"], *([graph.nodes[v]["weight"], *weighted[v]] for v in graph)])
        assert_same(read(text, vertex_label="weight", edge_label="weight"), graph, "weight", "weight")


@pytest.mark.parametrize("graph", [nx.cycle_graph(3), nx.cycle_graph(9000), nx.random_regular_graph(3, 9000, 1)])
def test_adjacency_lists_whose_rows_are_as_short_as_edges(read, graph):
    vertices = range(len(graph))
    assert_same(read(lines([[len(graph)], *([len(graph[v]), *graph[v]] for v in vertices)])), graph)
    metis = lines([[len(graph), graph.size()], *([u + 1 for u in graph[v]] for v in vertices)])
    assert_same(read(metis), nx.relabel_nodes(graph, from_one))
    if len(graph) > 3:
        with pytest.raises(InputError, match="METIS"):
            read(metis[: len(metis) // 2])


def test_labelled_line_formats(read, save):
    for seed in SEEDS:
        for directed in (False, True):
            graph = random_graph(seed, directed, from_one)
            vertices, edges = list(graph.nodes(data="label")), list(graph.edges(data="label"))
            rows = [("v", v, f'"{label}" % a vertex') for v, label in vertices]
            rows += [("ud"[directed], u, v, f'"{label}"') for u, v, label in edges]
            assert_same(read(lines(rows)), graph, "label", "label")
            rows = [(f"{u}{',>'[directed]}{v}", label) for u, v, label in edges]
            assert_same(read(lines(rows + [(v, "", label) for v, label in vertices], ",")), graph, "label", "label")
            sif = lines([(u, label, v) for u, v, label in edges] + [[v] for v in graph], "\t")
            assert_same(read(save(sif, "a.sif"), directed=directed), graph, None, "label")
            rows = [("c", "made up"), ("p", "sp" if directed else "edge", len(graph), graph.size())]
            assert_same(read(lines(rows + [("ea"[directed], u, v) for u, v, _ in edges])), graph)


def test_parquet(read, tmp_path):
    for seed in range(6):
        graph = random_graph(seed, True, "v{}".format if seed % 2 else None)
        graph.remove_nodes_from(list(nx.isolates(graph)))
        frame, path = nx.to_pandas_edgelist(graph).sample(frac=1, random_state=seed), tmp_path / str(seed)
        frame.to_parquet(path.with_suffix(".parts"), partition_cols=["label"])
        frame.to_parquet(path.with_suffix(".pandas"))
        polars.from_pandas(frame).write_parquet(path.with_suffix(".polars"))
        for suffix in (".parts", ".pandas", ".polars"):
            assert_same(read(path.with_suffix(suffix), directed=True), graph, None, "label")
    with pytest.raises(InputError, match="truncated"):
        read(path.with_suffix(".pandas").read_bytes()[:-20])


def test_parquet_tables_are_not_joined(read, tmp_path):
    for name in ("knows", "likes"):
        pandas.DataFrame({"source": [1], "target": [2]}).to_parquet(tmp_path / f"{name}.parquet")
    with pytest.raises(InputError, match="not the parts of one table"):
        read(tmp_path)


def ogb_files(graphs):
    return {
        "num-node-list": lines([len(graph)] for graph in graphs),
        "num-edge-list": lines([graph.size()] for graph in graphs),
        "edge": lines((edge for graph in graphs for edge in graph.edges), ","),
        "edge-feat": lines(((weight, 9) for graph in graphs for *_, weight in graph.edges(data="weight")), ","),
        "node-feat": lines(((v % 3, v, 0.5) for graph in graphs for v in graph), ","),
    }


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"set/raw/{name}.csv.gz", gzip.compress(text.encode()))
    return stream.getvalue()


def test_ogb(read, tmp_path):
    graphs = [*map(random_graph, range(4)), nx.empty_graph(2)]
    (tmp_path / "set/raw").mkdir(parents=True)
    for name, text in ogb_files(graphs).items():
        (tmp_path / f"set/raw/{name}.csv").write_text(text)
    for source in (tmp_path / "set", tmp_path / "set/raw", zipped(ogb_files(graphs))):
        found = read(source)
        assert found.vertices == [(v, v % 3) for graph in graphs for v in graph]
        assert found.edges == [edge for graph in graphs for edge in graph.edges(data="weight")]
        assert found.starts == [sum(map(len, graphs[:end])) for end in range(6)]
    assert read(source, vertex_label="node-feat:2").vertices == [(v, v) for graph in graphs for v in graph]
    with pytest.raises(InputError, match="from node-feat"):
        read(source, vertex_label="node-feat:4")
    for name in ("edge", "node-feat", "num-edge-list", "num-node-list"):
        with pytest.raises(InputError, match="truncated"):
            read(zipped(ogb_files(graphs) | {name: ogb_files(graphs[:3])[name]}))
    with pytest.raises(InputError, match=r"edge\.csv\.gz:1: the edge leaves"):
        read(zipped({"num-node-list": "2\n2\n", "num-edge-list": "1\n0\n", "edge": "0,2\n"}))


def test_ogb_with_types(read):
    files = {"num-node-dict": "author,paper\n1,2\n", "triplet-type-list": "author,wrote,paper\npaper,cites,paper\n"}
    for relation, edges in ("author___wrote___paper", "0,1\n"), ("paper___cites___paper", "1,0\n"):
        files |= {f"relations/{relation}/edge": edges, f"relations/{relation}/num-edge-list": "1\n"}
    found = read(zipped(files))
    assert found.vertices == [("author:0", "author"), ("paper:0", "paper"), ("paper:1", "paper")]
    assert found.edges == [("author:0", "paper:1", "wrote"), ("paper:1", "paper:0", "cites")]


def test_pajek_sections(read):
    start = '*Network n\n*Vertices 3\n1 "a b" 0.1 0.2 box ic Red\n2 c\n3 d\n'
    assert read(start + "*Arcslist\n1 2 3\n*Edges\n").edges == [("a b", "c", None), ("a b", "d", None)]
    assert read(start + "*Matrix\n0 2 0\n0 0 0\n0 0 0\n", edge_label="weight").edges == [("a b", "c", 2)]
    relations = read(start + '*Arcs :1 "likes"\n1 2\n*Arcs :2 "fears"\n2 3\n*Arcs\n1: 3 2 1\n')
    assert [label for *_, label in relations.edges] == ["likes", "fears", "likes"]
    assert read(start, vertex_label="ic").vertices == [("a b", "Red"), ("c", None), ("d", None)]
    partition = "*Partition kind\n*Vertices 3\n7\n8\n7\n"
    for project in (start + partition, partition + start):
        assert read(project, vertex_label="kind").vertices == [("a b", 7), ("c", 8), ("d", 7)]
    assert read(start * 2).starts == [0, 3, 6]
    two_mode = read("*Vertices 3 1\n1 x\n2 x\n*Matrix\n0 1\n", vertex_label="mode")
    assert (two_mode.vertices, two_mode.edges) == ([(1, 1), (2, 2), (3, 2)], [(1, 3, None)])


def test_a_title_above_glasgow_rows_is_noted(read, caplog):
    assert len(read("Our graph,,\na>b,x,\na,,A\nb,,B\n").vertices) == 3
    assert "if it is a title" in caplog.text


def test_gexf_attributes_and_directions(read):
    text = """<gexf><graph defaultedgetype="directed"><attributes class="node">
        <attribute id="0" title="ok" type="boolean"><default>false</default></attribute></attributes>
        <nodes><node id="a" label="a"><attvalues><attvalue for="0" value="0"/></attvalues>
        <nodes><node id="b" label="b"/></nodes></node></nodes>
        <edges><edge source="a" target="b" type="mutual"/></edges></graph></gexf>"""
    assert read(text).vertices == [("a", None), ("b", None)]
    assert read(text, vertex_label="ok").vertices == [("a", "False"), ("b", "False")]
    assert read(text).edges == [("a", "b", None), ("b", "a", None)]
    with pytest.raises(InputError, match="changes with time"):
        read(text.replace("</attvalues>", '<attvalue for="0" value="1" start="5"/></attvalues>'), vertex_label="ok")


@pytest.mark.parametrize(
    ("document", "edge"),
    [
        ({"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}, (1, 0)),
        ({"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": "b", "target": "a"}]}, ("b", "a")),
        ({"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0}]}, ("b", "a")),
        ({"nodes": [{"id": 1}, {"id": 0}], "edges": [{"from": 1, "to": 0}]}, (1, 0)),
        ({"nodes": [{"key": "a"}, {"key": "b"}], "edges": [{"source": "a", "target": "b"}]}, ("a", "b")),
        ({"graph": {"nodes": {"a": {}, "b": {}}, "edges": [{"source": "a", "target": "b"}]}}, ("a", "b")),
        (nx.node_link_data(nx.grid_2d_graph(1, 2)), ("(0, 0)", "(0, 1)")),
        ([{"vertex": {"id": "a"}}, {"vertex": {"id": "b"}}, {"edge": {"source": "a", "target": "b"}}], ("a", "b")),
    ],
)
def test_dialects_of_json(read, document, edge):
    assert read(json.dumps(document)).edges == [(*edge, None)]


def test_json_collections_and_long_lines(read, monkeypatch):
    documents = [nx.node_link_data(nx.path_graph(size)) for size in (2, 3)]
    assert read(json.dumps(documents)).starts == read("\n".join(map(json.dumps, documents))).starts == [0, 2, 5]
    monkeypatch.setattr("psi.formats.source.MAX_LINE_BYTES", 100_000)
    assert len(read(json.dumps(nx.node_link_data(nx.path_graph(9000)))).edges) == 8999


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p edge 3 3\ne 1 2\n", ":1: 3 edges are declared, but 1 follow"),
        ("p edge 3 1\ne 1 4\n", ":2: '4' is not a vertex"),
        ("p edge 999999999999 0\n", "more than the limit"),
        ("c a formula\np cnf 2 1\n1 -2 0\n", "declares no graph"),
        ("*Vertices 99999999\n", "more than the limit"),
        ("*Vertices 2\n*Edges\n1 2\n2\n", ":4: the link has no target"),
        ("*Vertices 2\n*Arcs\n1 2\n*Edges\n1 2\n", "only some of the edges"),
        ("9\n1 1\n2 0 2\n2 1 3\n", "LAD file declares 9"),
        ("3\n1 1\n1 2\n1 0\n", "--input-format lad"),
        ("5 9\n2 3 4 5\n1 3\n1 2\n", "METIS file declares"),
        ("a>b;x\na;;A\nb;;B\n", "Glasgow's CSV"),
        ("a>b,x\nc>d,y\n", "--input-format glasgow"),
        ("v 1 a\nv 2 a\nd 1 2 x\nd 2\n", ":4: .*SUBDUE"),
        ("a pp b\nb pp c\nc pp a\n" * 20 + "a pp\n", ":61: the SIF line lacks"),
        ('{"nodes": [{"id": 1}],\n"edges": [', ":2: the JSON is not well-formed"),
        ('{"rows": []}', "not a node-link graph"),
        ('{"nodes": ' + "[" * 50_000, "nests too deeply"),
        ('<!DOCTYPE g [<!ENTITY a "b">]>\n<gexf/>', "entity"),
    ],
    ids=lambda value: value[:20],
)
def test_errors(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
