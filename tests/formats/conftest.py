from types import SimpleNamespace

import pytest

from psi.formats import ReadOptions, read_table
from psi.formats.tokens import as_list


def plain_table(table):
    """A table in the user's own ids and labels, once its invariants are checked."""
    ids, starts = as_list(table.ids), table.graph_starts.tolist()
    assert starts == sorted(starts) and starts[0] == 0 and starts[-1] == len(ids) == len(table.vertex_labels)
    for names in (table.vertex_label_names, table.edge_label_names):
        assert len(set(names)) == len(names) > 0
    codes = [0] * len(table.sources) if table.edge_labels is None else table.edge_labels
    for column in (table.sources, table.targets, table.vertex_labels):
        assert column.dtype == "int32" and (column >= 0).all()
    label_sets = [{table.vertex_label_names[code]} - {None} for code in table.vertex_labels]
    for position, code in () if table.further_labels is None else table.further_labels:
        label_sets[position].add(table.vertex_label_names[code])
    return SimpleNamespace(
        label_sets=label_sets,
        vertices=[(name, table.vertex_label_names[code]) for name, code in zip(ids, table.vertex_labels, strict=True)],
        edges=[
            (ids[u], ids[v], table.edge_label_names[code])
            for u, v, code in zip(table.sources, table.targets, codes, strict=True)
        ],
        directed=table.directed,
        starts=starts,
    )


@pytest.fixture
def save(tmp_path):
    def save(content, name="input"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    """Read text or bytes as the content of a file, and anything else as it is."""

    def read(source, **options):
        if isinstance(options.get("labels"), (str, bytes)):
            options["labels"] = save(options["labels"], "labels")
        source = save(source) if isinstance(source, (str, bytes)) else source
        return plain_table(read_table(source, ReadOptions(**options)))

    return read


@pytest.fixture
def samples():
    """A small file of each text format."""
    return {
        "lg": 't # 0\nv 0 Café\nv 1 "B c"\nv 7 3\ne 0 1 x\ne 1 7 _\n# t 1\nv a A\nv b\ne a b 1.5\nt # -1\n',
        "counted": "t 3 2\nv 0 1 1\nv 1 1 2\nv 2 0 1\ne 0 1\ne 1 2\n",
        "csv": 'source,target,label\n1,2,knows\n2,30,"café, ""au"" lait"\n30,1,knows\n',
        "blanks": "# a comment\nann bob\nbob zoé\nzoé ann\n",
        "gfu": "#one\n3\nC\nÉ\nC\n2\n0 1\n1 2\n#two\n1\nN\n0\n",
        "mtx": "%%MatrixMarket matrix coordinate integer symmetric\n% café\n3 3 2\n2 1 5\n3 2 7\n",
        "gml": 'graph [\n directed 1\n node [ id 1 label "Café" ]\n node [ id 2 ]\n edge [ source 1 target 2 ]\n]\n',
        "typed": "#relation,x_id,x_type,y_id,y_type\nr,1,A,1,B\ns,2,A,1,\n,4,,,\nr,3,B,2,A\n",
        "bipartite": "% bip unweighted\n% 3 3 3\n1 2\n2 3\n4\n3 1\n",
        "adjacency": ",a,b,é\na,0,1,0\nb,1,0,2.5\né,0,2.5,0\n",
        "array": "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1.5\n0\n-2\n",
        "yed": (
            '<graphml xmlns:y="y"><key id="g" for="node" yfiles.type="nodegraphics"/>\n'
            '<key id="d" for="node" attr.name="description"/><graph edgedefault="directed">\n'
            '<node id="a"><data key="d"/><data key="g"><y:ShapeNode><y:NodeLabel/>\n'
            '<y:NodeLabel>Pump<y:LabelModel> </y:LabelModel></y:NodeLabel><y:Shape type="ellipse"/>\n'
            '</y:ShapeNode></data></node><node id="b"><data key="g"><y:Realizers active="1">\n'
            "<y:GroupNode><y:NodeLabel>Open</y:NodeLabel></y:GroupNode>\n"
            "<y:GroupNode><y:NodeLabel>Closed</y:NodeLabel></y:GroupNode></y:Realizers></data></node>\n"
            '<node id="c"><data key="g"><y:Label><y:Label.Text>Live</y:Label.Text></y:Label></data></node>\n'
            '<edge source="a" target="b"><data key="h"><y:EdgeLabel>fills</y:EdgeLabel></data></edge>\n'
            "</graph></graphml>\n"
        ),
        "graphml": (
            '<?xml version="1.0" encoding="UTF-8"?>\n<graphml>\n'
            '<key id="d" for="node" attr.name="label"><default>X</default></key>\n<graph edgedefault="directed">\n'
            '<node id="1"><data key="d">Café</data></node>\n<node id="2"/>\n<edge source="1" target="2"/>\n'
            "</graph>\n</graphml>\n"
        ),
    }
