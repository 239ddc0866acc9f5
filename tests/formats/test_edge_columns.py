"""Which columns are the ends, the labels and the id spaces. Files and frames must agree."""

import io
import random

import networkx as nx
import pytest

from psi.errors import InputError

pd = pytest.importorskip("pandas")

EDGES = [(11, 12), (12, 13), (13, 11), (13, 14)]


def table(header, row):
    rows = [row.format(u=u, v=v, n=number) for number, (u, v) in enumerate(EDGES)]
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


@pytest.fixture(params=["file", "pandas", "polars", "pyarrow"])
def read_as(request, read):
    """Read CSV text with a header as a file, or as the frame that a library makes of it."""

    def read_as(text, **options):
        if request.param == "file":
            return read(text, **options)
        library = pytest.importorskip("pyarrow.csv" if request.param == "pyarrow" else request.param)
        return read(library.read_csv(io.BytesIO(text.encode())), **options)

    return read_as


@pytest.mark.parametrize(
    ("header", "row", "label"),
    [
        ("creationDate,Person1Id,Person2Id", "160000000{n},{u},{v}", None),
        ("created,deleted,Person.id,Person.id", "2010-01-0{n},2011-01-0{n},{u},{v}", None),
        ("relation,display_relation,x_index,y_index", "r,shown,{u},{v}", "r"),
        ("#Interaction ID,Interactor A,Interactor B,Method", "9{n},{u},{v},m", None),
        ("ID,Organism ID A,Organism ID B,Entrez A,Entrez B,Own ID A,Own ID B", "{n},9606,9606,-,5{v},{u},{v}", None),
        ('"","V1","V2"', '"{n}",{u},{v}', None),
        ("Unnamed: 0,u,v,weight", "{n},{u},{v},5", 5),
        ("target_name,how,source_name", "{v},r,{u}", "r"),
        ("edge_id,follower_id,followed_id", "7{n},{u},{v}", None),
        ("CREATIONDATE,PERSON2ID,PERSON1ID", "{n}5,{v},{u}", None),
        ("drug,relation,partner", "{u},r,{v}", "r"),
        ("who,whom,start,end", "{u},{v},2020-01-0{n},2021-01-0{n}", None),
        ("who,whom,score1,score2", "{u},{v},{n},{n}1", None),
        ("who,whom,x,y", "{u},{v},0.{n}5,1.{n}5", None),
        (":TYPE,:END_ID(Town),:START_ID(Town)", "r,{v},{u}", "r"),
    ],
)
def test_ends_are_found_by_name(read_as, header, row, label):
    assert read_as(table(header, row)).edges == [(u, v, label) for u, v in EDGES]


@pytest.mark.parametrize(
    "header", ["V1,V2", "Interactor A,Interactor B", "protein1,protein2", "u,v", "# a,b", "actor,movie"]
)
def test_paired_names_above_text_are_a_header(read, header):
    assert read(f"{header}\nann,bob\ncy,bob\n").edges == [("ann", "bob", None), ("cy", "bob", None)]


@pytest.mark.parametrize("first", ["v1,v2\nv3,v4", "Gene A,Gene B\nGene C,Gene D", "a,b\nc,d", "u,v\nvee,u"])
def test_paired_ids_are_an_edge(read, first):
    assert len(read(f"{first}\n").edges) == 2


def test_a_header_that_starts_with_a_hash(read):
    text = table("# made by hand\n#ID\tleft one\tother\tkind", "9{n}\t{u}\t{v}\tk")
    for options in ({}, {"header": True}):
        assert read(text, columns="left one,other,kind", **options).edges == [(u, v, "k") for u, v in EDGES]
    assert read(text, columns="#ID,other").edges[0] == (90, 12, None)


def test_r_leaves_row_names_out_of_the_header(read):
    assert read(table('"from" "to"', '"{n}" {u} {v}')).edges == [(u, v, None) for u, v in EDGES]


def test_a_guess_is_noted(read_as, caplog):
    read_as(table("source,target,how", "{u},{v},r"))
    assert not caplog.text
    assert read_as(table("who,whom,how", "{u},{v},r")).edges[0] == (11, 12, "r")
    assert "'who' and 'whom' were taken" in caplog.text


@pytest.mark.parametrize("ignore", [False, True])
@pytest.mark.parametrize(
    "row",
    ["2020-01-0{n},{u},{v}", "160000000{n},{u},1{v}", "0.{n}5,{u},{v}", "{n},{u},{v}", "{u},r,{v}", "r,p,{u},{v}"],
)
def test_values_that_speak_against_a_guess(read, read_as, row, ignore):
    header = ",".join(["one", "two", "three", "four"][: row.count(",") + 1])
    for attempt, text in ((read_as, table(header, row)), (read, table("", row))):
        with pytest.raises(InputError, match="--columns"):
            attempt(text, ignore_edge_labels=ignore)


def test_ignoring_edge_labels_has_no_say_in_the_ends(read):
    rng = random.Random(0)
    outcomes = set()
    for _ in range(150):
        pools = [rng.choice([range(4), range(40), "abc", "xyz", (0.5, 1.5)]) for _ in range(rng.randint(2, 5))]
        text = "".join(" ".join(str(rng.choice(pool)) for pool in pools) + "\n" for _ in range(rng.randint(1, 12)))
        results = []
        for ignore in (False, True):
            try:
                results.append([edge[:2] for edge in read(text, ignore_edge_labels=ignore).edges])
            except InputError:
                results.append(None)
        assert results[0] == results[1], text
        outcomes.add(results[0] is None)
    assert outcomes == {False, True}


def test_wide_rows_without_a_header_need_evidence(read, caplog):
    assert read(table("", "{u} {v} 1 160000000{n}")).edges == [(u, v, None) for u, v in EDGES]
    assert "--edge-label takes one of 3, 4" in caplog.text
    assert read("% asym positive\n% 2 3 3\n1 2 1\t2\n2 3 3\t1\n").edges == [(1, 2, None), (2, 3, None)]


@pytest.mark.parametrize(
    ("header", "options", "spaces"),
    [
        (":START_ID(Person),:END_ID(Tag)", {}, ("Person", "Tag")),
        ("Person.id,Hobby.id", {}, ("Person", "Hobby")),
        ("PersonId,TagId", {}, ("Person", "Tag")),
        ("USERID,ITEMID", {}, ("USER", "ITEM")),
        ("user_id,movie_id", {}, ("user", "movie")),
        ("cook,dish", {"separate_ids": True}, ("cook", "dish")),
    ],
)
def test_id_spaces_stay_apart(read_as, header, options, spaces):
    text = table(header, "{u},{v}")
    graph = read_as(text, **options)
    assert graph.edges == [(f"{spaces[0]}:{u}", f"{spaces[1]}:{v}", None) for u, v in EDGES]
    assert len(graph.vertices) == 7 and all(name.startswith(label) for name, label in graph.vertices)
    assert len(read_as(text, separate_ids=False).vertices) == 4


@pytest.mark.parametrize("header", ["user_id,friend_id", "Person1.id,Person2.id", "a.id,b.id", "Source.id,Target.id"])
def test_roles_share_an_id_space(read_as, header):
    assert read_as(table(header, "{u},{v}")).vertices == [(11, None), (12, None), (13, None), (14, None)]


def test_konect_bipartite(read):
    graph = read("% bip unweighted\n% 2 3 2\n1 1\n2 1\n3\n")
    assert graph.edges == [("left:1", "right:1", None), ("left:2", "right:1", None)]
    assert sorted(dict(graph.vertices)) == ["left:1", "left:2", "left:3", "right:1"]


def test_type_columns(read_as):
    text = "x_id,x_type,x_size,y_id,y_type,y_size\n1,bird,big,2,worm,small\n2,worm,small,3,tree,big\n"
    assert dict(read_as(text).vertices) == {1: "bird", 2: "worm", 3: "tree"}
    assert dict(read_as(text, columns="y_id,x_id").vertices) == {1: "bird", 2: "worm", 3: "tree"}
    text += "1,tree,big,2,,small\n"
    sizes = {"bird:1": "big", "worm:2": "small", "tree:3": "big", "tree:1": "big"}
    for chosen in ("size", "x_size,y_size"):
        assert dict(read_as(text, vertex_label=chosen).vertices) == sizes
    assert dict(read_as(text, ignore_vertex_labels=True).vertices) == dict.fromkeys(sizes)
    assert read_as(text, separate_ids=False).label_sets == [{"bird", "tree"}, {"worm"}, {"tree"}]
    with pytest.raises(InputError, match="as in x_type,y_type"):
        read_as(text, vertex_label="colour")


@pytest.mark.parametrize("seed", range(4))
def test_typed_edges_that_networkx_and_pandas_wrote(read_as, seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(30, 80, seed=seed, directed=True)
    types = {node: f"T{rng.randrange(3 + 20 * (seed % 2))}" for node in graph}
    ids = {node: sum(types[other] == types[node] for other in range(node)) for node in graph}
    for u, v, attributes in graph.edges(data=True):
        attributes.update(source_type=types[u], target_type=types[v], relation=rng.choice("pq"))
    frame = nx.to_pandas_edgelist(graph)
    frame = frame.assign(source=frame["source"].map(ids), target=frame["target"].map(ids))
    found = read_as(frame[rng.sample(sorted(frame.columns), 5)].to_csv(index=bool(seed // 2)))
    shown = {node: f"{types[node]}:{ids[node]}" for node in graph}
    assert found.edges == [(shown[u], shown[v], label) for u, v, label in graph.edges(data="relation")]
    assert dict(found.vertices) == {shown[node]: types[node] for node in graph if graph.degree[node]}


def test_gephi_directions_are_checked_to_the_end(read_as):
    text = "Source,Target,Type\n" + "1,2,Directed\n" * 2500
    assert read_as(text).directed
    with pytest.raises(InputError, match="some edges are directed"):
        read_as(f"{text}2,3,Undirected\n")
