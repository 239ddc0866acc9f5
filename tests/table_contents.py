from psi.formats import ReadOptions, read_table
from psi.formats.tokens import as_list


def contents(source, **options):
    """Each vertex's set of labels, and the sorted edges, once the table's invariants are checked."""
    table = read_table(source, ReadOptions(**options))
    ids, names = as_list(table.ids), table.vertex_label_names
    assert len(set(ids)) == len(ids) == table.graph_starts[-1] and len(set(names)) == len(names)
    labels = [{names[code]} for code in table.vertex_labels]
    for position, code in [] if table.further_labels is None else table.further_labels:
        labels[position].add(names[code])
        assert None not in labels[position] and table.further_labels.dtype == "int32"
    assert table.sources.dtype == table.targets.dtype == table.vertex_labels.dtype == "int32"
    codes = [0] * len(table.sources) if table.edge_labels is None else table.edge_labels
    arcs = zip(table.sources, table.targets, codes, strict=True)
    edges = [(ids[u], ids[v], table.edge_label_names[code]) for u, v, code in arcs]
    return {name: own - {None} for name, own in zip(ids, labels, strict=True)}, sorted(edges, key=repr)
