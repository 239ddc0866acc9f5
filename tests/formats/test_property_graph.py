"""Node and edge tables, as files and as frames."""

import csv
import gzip
import io
import json
import random
import shutil
import zipfile

import pytest
from driving import run_fsm
from table_contents import contents

import fsm
from psi.errors import InputError
from psi.formats import ReadOptions, read_table

PEOPLE = "id:ID(Person),name,job\n1,Ann,cook\n2,Bob,\n"
TOWNS = "id:ID(Town),name:string,:LABEL\n1,Rye,Town;Port\n2,Ann,Town\n"
LIVES = ":START_ID(Person),:END_ID(Town),since:int\n1,2,1990\n2,1,2001\n"
EXPORT = {"Person.csv": PEOPLE, "Town.csv": TOWNS, "Person_livesIn_Town_0.csv": LIVES}
VERTICES = {"Person:1": {"Person"}, "Person:2": {"Person"}, "Town:1": {"Town", "Port"}, "Town:2": {"Town"}}
EDGES = [("Person:1", "Town:2", "livesIn"), ("Person:2", "Town:1", "livesIn")]
APOC = (
    '"_id","_labels","name","_start","_end","_type","name"\n"0",":Cook:Owner","Ida",,,,\n"1","","Soup",,,,\n'
    ',,,"0","1","MAKES","daily"\n'
)


@pytest.fixture
def folder(tmp_path):
    def write(files):
        root = tmp_path / "export"
        shutil.rmtree(root, ignore_errors=True)
        for name, text in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return root

    return write


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def random_export(rng):
    """Tables as lists of rows, with the vertices and edges that they mean."""
    pool = [*range(12), -3, 2**40, 10**20, "a b", "007", 'say "x"', "x,y;z|\tw", "two\nlines", "é", "#1", "\\"]
    is_gremlin = rng.random() < 0.3
    spaces = [""] if is_gremlin else rng.choice([[""], ["A"], ["A", "B-id"], ["", "A", "B"]])
    tables, vertices, edges, members = {}, {}, [], {}

    def shown(space, name):
        return f"{space}:{name}" if space else name

    def add(name, header, rows):
        order = rng.sample(range(len(header)), len(header))
        tables[name] = [[row[column] for column in order] for row in [header, *rows]]

    for number, space in enumerate(spaces):
        members[space] = rng.sample(pool, rng.randint(2, len(pool)))
        for part in (0, 1):
            labels = {name: rng.sample("PQRS", rng.randint(0, 3)) for name in members[space][part::2]}
            header = (
                ["~id", "note", "~label"] if is_gremlin else [f"k:ID({space})" if space else ":ID", "note", ":LABEL"]
            )
            if rng.random() < 0.3:
                header, labels = header[:2], {name: [space] if space else [] for name in labels}
            add(f"n{number}_{part}", header, [[name, rng.choice(pool), ";".join(own)] for name, own in labels.items()])
            vertices |= {shown(space, name): set(own) for name, own in labels.items()}
    for kind in ("likes", "has_part", "P31"):
        start, end = rng.choices(spaces, k=2)
        header = [
            f":{role}({space})" if space else f":{role}" for role, space in (("START_ID", start), ("END_ID", end))
        ]
        header = ["~from", "~to", "~id", "~label"] if is_gremlin else [*header, "w:int", ":TYPE"]
        has_type = rng.random() < 0.5
        rows = [
            [
                rng.choice(members[start]),
                rng.choice(members[end]),
                row,
                rng.choice(["x", "y;z", 5]) if has_type else kind,
            ]
            for row in range(rng.randint(0, 20))
        ]
        add("_".join(filter(None, [start, kind, end, "0"])), header[: 3 + has_type], rows)
        edges += [(shown(start, u), shown(end, v), label) for u, v, _, label in rows]
    return tables, vertices, sorted(edges, key=repr)


@pytest.mark.parametrize("seed", range(40))
def test_random_exports_as_files(seed, folder, save, monkeypatch):
    rng = random.Random(seed)
    tables, vertices, edges = random_export(rng)
    monkeypatch.setattr("psi.formats.source.CHUNK_BYTES", rng.choice([5, 64, 1 << 20]))
    files = {}
    for name, rows in tables.items():
        text = io.StringIO()
        quoting = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        csv.writer(text, delimiter=rng.choice(",;|\t"), quoting=quoting).writerows(rows)
        header, _, body = text.getvalue().partition("\n")
        if rng.random() < 0.3:
            files |= {f"{name}-header.csv": header, f"{name}.csv": body}
        elif rng.random() < 0.3:
            files[f"sub/{name}.csv.gz"] = gzip.compress(text.getvalue().encode())
        else:
            files[f"{name}.csv"] = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig"]))
    assert contents(folder(files)) == contents(save(zipped(files))) == (vertices, edges)


@pytest.mark.parametrize("seed", range(15))
def test_random_exports_as_frames(seed):
    pd = pytest.importorskip("pandas")
    tables, vertices, edges = random_export(random.Random(seed))
    frames = {name: pd.DataFrame(rows, columns=header) for name, (header, *rows) in tables.items()}
    assert contents(frames) == (vertices, edges)


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow.csv"])
def test_frames_equal_their_files(library, folder, save):
    read_csv = pytest.importorskip(library).read_csv
    frames = {path.stem: read_csv(path) for path in sorted(folder(EXPORT).iterdir())}
    assert contents(frames) == (VERTICES, EDGES)
    assert contents(list(frames.values()))[1] == [(u, v, None) for u, v, _ in EDGES]
    options = {"vertex_name": "name", "vertex_label": "job", "edge_label": "since"}
    assert contents(frames, **options) == contents(folder(EXPORT), **options)
    apoc = save(APOC.replace('"_type","name"', '"_type","how"'))
    assert contents(read_csv(apoc)) == contents(apoc)


def test_parquet(folder, caplog):
    parquet, read_csv = pytest.importorskip("pyarrow.parquet"), pytest.importorskip("pyarrow.csv").read_csv
    root = folder({"notes.md": "text"})
    for name, text in EXPORT.items():
        parquet.write_table(read_csv(io.BytesIO(text.encode())), root / name.replace(".csv", ".parquet"))
    assert contents(root) == (VERTICES, EDGES) and "notes.md" in caplog.text
    assert contents([(1, 2)], labels=root / "Town.parquet")[0] == {1: {"Town", "Port"}, 2: {"Town"}}


def test_errors_in_frames_give_the_row():
    pd = pytest.importorskip("pandas")
    nodes, edges = (
        pd.DataFrame({":ID": [1, 2], ":LABEL": [["A", "B"], []]}),
        pd.DataFrame({":START_ID": [1], ":END_ID": [2]}),
    )
    assert contents([nodes, edges])[0] == {1: {"A", "B"}, 2: set()}
    for tables, message in (
        ({"n": nodes[:1], "e": edges}, "'e', row 0: the edge uses vertex 2"),
        ([nodes, nodes[1:]], "table 1, row 0: vertex 2 is declared twice"),
        ([nodes, pd.DataFrame({":START_ID": [1, None], ":END_ID": [2, 2]})], "row 1: the row lacks"),
        ([nodes, pd.DataFrame({"a": [1], "b": [2]})], "table 1: it has no node or edge header"),
    ):
        with pytest.raises(InputError, match=message):
            contents(tables)


def test_a_folder_is_directed_and_names_what_it_skips(folder, caplog):
    others = {"README.md": "# Export\n:START_ID,:END_ID\n", "logo.png": b"\x89PNG\0\0", "Town.csv.bak": TOWNS}
    root = folder(EXPORT | others)
    assert contents(root) == (VERTICES, EDGES)
    assert "README.md, Town.csv.bak, logo.png" in caplog.text
    assert read_table(root).directed and not read_table(root, ReadOptions(directed=False)).directed


def test_info_counts_each_label(folder):
    summary = json.loads(run_fsm("info", folder(EXPORT), "--format", "jsonl").stdout)
    assert dict(summary["vertex_labels"]) == {"Person": 2, "Town": 2, "Port": 1}


def test_results_show_the_id_space(folder):
    (answer,) = fsm.psi(folder(EXPORT), "(a:Town)<-[:livesIn]-(b:Person)", pivot="b")
    assert answer.nodes == ("Person:1", "Person:2")


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("Person_knows_Town_1", "knows"),
        ("person_works_at_town_0_0", "works_at"),
        ("LIVES_IN_TOWN", "LIVES_IN_TOWN"),
        ("visits_Person_Town-part003", "visits"),
        ("Person_hasTown_Town", "hasTown"),
        ("Person_Town", "Person_Town"),
        ("P31", "P31"),
        ("HAS_HEADER", "HAS_HEADER"),
        ("Person_left_Town/part-00000-9f3c-c000", "left"),
    ],
)
def test_the_name_of_a_table_without_types(folder, name, label):
    assert contents(folder({"p.csv": PEOPLE, "t.csv": TOWNS, f"{name}.csv": LIVES}))[1][0][2] == label


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("{}_header.csv", "{}.csv", "{}_2.csv"),
        ("{}-header.csv", "{}-part000.csv", "{}-part001.csv"),
        ("header.{}.csv", "{}.csv", "{}.1.csv"),
        ("{}.header", "{}.csv", "{}-1.txt"),
        ("headers/{}.csv", "data/{}/part-0-a1.csv", "data/{}/part-1-a1.csv"),
        ("{}/header.csv", "{}/0.csv", "{}/1.csv"),
    ],
)
def test_separate_header_files(folder, header, first, second):
    files = {}
    for stem, text in (("Person", PEOPLE), ("Town", TOWNS), ("Person_livesIn_Town", LIVES)):
        files |= {name.format(stem): line for name, line in zip((header, first, second), text.split(), strict=True)}
    assert contents(folder(files)) == (VERTICES, EDGES)


@pytest.mark.parametrize(
    "files",
    [
        {"Person_0.csv": "id:ID(Person)\n1\n", "Person_1.csv": "2\n"},
        {"Person_header.csv": "id:ID(Person),name\n", "Person.csv": "id,name\n1,Ann\n2,Bob\n"},
        {"Person.csv": PEOPLE.replace("2,Bob", f"\n,,\n{PEOPLE.split()[0]}\n2,Bob")},
        {"Person.csv": "Our people\n\n id:id(Person) , x:int ,\n 1 , 5 ,\n2.0,6\n"},
        {"Person.csv": 'id:ID(Person){label:Person,id-type:int},name\n1,"Al" Smith\n2,5\'4"\n'},
        {"Person.csv": 'id:ID(Person),name\n1,"say \\"a\\", b"\n2,"\\\\"\n'},
        {"Person.csv": "id:ID(Person);name\n1;'a;b'\n2;'it''s'\n"},
        {"Person.csv": ":ID(Person);:LABEL\n1;'Person'\n2;'Person'\n"},
        {"Person.csv": PEOPLE.encode("utf-16")},
        {"Person.csv.zip": zipped({"Person.csv": PEOPLE})},
    ],
)
def test_ways_to_write_a_table(folder, files):
    assert contents(folder({"Town.csv": TOWNS, "livesIn.csv": LIVES} | files)) == (VERTICES, EDGES)


@pytest.mark.parametrize("spell", [lambda n: n, lambda n: 7919 * n - 99, lambda n: f"v{n}" if n % 3 else n])
def test_tables_too_large_for_the_cache(folder, spell):
    rng, ids = random.Random(0), [spell(number) for number in range(12_000)]
    edges = [(*rng.choices(ids, k=2), "e") for _ in range(3000)]
    files = {"n.csv": "\n".join([":ID", *map(str, ids)]), "e.csv": ":START_ID,:END_ID\n"}
    files["e.csv"] += "".join(f"{u},{v}\n" for u, v, _ in edges)
    assert contents(folder(files))[1] == sorted(edges, key=repr)
    with pytest.raises(InputError, match=f"e.csv:3002: the edge uses vertex '{spell(12_001)}'"):
        contents(folder(files | {"e.csv": f"{files['e.csv']}{ids[0]},{spell(12_001)}\n1,2,3\n"}))


def test_ids_of_several_columns(folder):
    nodes = {"n.csv": "a:ID(S),b:ID(S)\nx,11\nx1,2\n"}
    both = {"e.csv": ":START_ID(S),:START_ID(S),:END_ID(S),:END_ID(S)\nx,11,x1,2\n"}
    assert contents(folder(nodes | both))[1] == [("S:x|11", "S:x1|2", "e")]
    assert contents(folder(nodes | {"e.csv": ":START_ID(S),:END_ID(S)\nx11,x12\n"}))[1] == [("S:x11", "S:x12", "e")]


def test_options(folder):
    root = folder(EXPORT)
    assert contents(root, vertex_label="job")[0] == VERTICES | {"Person:1": {"Person", "cook"}}
    assert [label for _, _, label in contents(root, edge_label="since")[1]] == [1990, 2001]
    assert set(contents(root, vertex_name="name")[0]) == {"Ann (Person:1)", "Bob", "Rye", "Ann (Town:2)"}
    assert contents(root, label_separator="o")[0]["Town:1"] == {"T", "wn;P", "rt"}
    vertices, edges = contents(root, ignore_vertex_labels=True, ignore_edge_labels=True)
    assert not any(vertices.values()) and {label for _, _, label in edges} == {None}
    assert contents(root, labels={"Town:1": "X"})[0] == {name: set() for name in VERTICES} | {"Town:1": {"X"}}
    root = folder({"n.csv": ":ID,tags:string[],:LABEL,:LABEL\n1,a;b,A,B\n"})
    assert contents(root, vertex_label="tags")[0] == {1: {"A", "B", "a", "b"}}


def test_apoc(save):
    expected = {0: {"Cook", "Owner"}, 1: set()}, [(0, 1, "MAKES")]
    header, *rows = APOC.splitlines(keepends=True)
    typed = "_id:id,_labels:label,name,_start:id,_end:id,_type:label,name\n"
    for text in (APOC, header + "".join(reversed(rows)), typed.upper() + "".join(rows)):
        assert contents(save(text)) == expected
    assert contents(save(APOC), vertex_name="name", edge_label="name")[1] == [("Ida", "Soup", "daily")]
    with pytest.raises(InputError, match="input:2: the edge uses vertex '0'"):
        contents(save(header + rows[2] + rows[1]))
    with pytest.raises(InputError, match="input:5: vertex '0' is declared twice"):
        contents(save(APOC + rows[0]))
    with pytest.raises(InputError, match="give the folder"):
        contents(save(PEOPLE))


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"x.csv": f"{LIVES}1,3,0\n"}, {}, r"x.csv:4: the edge uses vertex '3' of the id space Town, which no table"),
        ({"x.csv": ":START_ID,:END_ID\n1,2\n"}, {}, "x.csv:2: the edge uses vertex '1',"),
        ({"x.csv": 'id:ID(Town),n\n5,"a\nb"\n2,c\n'}, {}, "x.csv:4: vertex '2' is declared twice"),
        ({"x.csv": f"{LIVES}1,2\n"}, {}, "x.csv:4: the header has 3 columns, but the row has 2"),
        ({"x.csv": f"{LIVES}1,2,3,4\n"}, {}, "x.csv:4: the header has 3 columns, but the row has 4"),
        ({"x.csv": f"{LIVES}1,,3\n"}, {}, "x.csv:4: the row lacks a vertex id"),
        ({"x.csv": f'{LIVES}1,2,"3\n1,2,3\n'.replace("1990", '"a,b"')}, {}, "x.csv:4: a quote is never closed"),
        ({"x.csv": ":START_ID,to\n"}, {}, "x.csv:1: the header names only one end"),
        ({"x.csv": ":ACTION,:ID\nDELETE,1\n"}, {}, "holds changes"),
        ({"x.csv": ":ID\nTown:1\n"}, {}, "both be shown as 'Town:1'"),
        ({"x.csv.gz": gzip.compress(LIVES.encode())[:-9]}, {}, "truncated"),
        ({"x_header.csv": LIVES.split()[0], "y.csv": "1,2,3\n"}, {}, "x_header.csv: no file is named after"),
        ({"Person_livesIn_Town_0.csv": "from,to\n1,2\n"}, {}, "Town_0.csv: no table has edges"),
        ({}, {"vertex_label": "age"}, "no node table has the column 'age'; their columns are id, name, job"),
        ({}, {"edge_label": "job"}, "no edge table has the column 'job'"),
        ({"x.csv": ":ID,age\n1,\n"}, {"vertex_label": "age"}, "labels no vertex"),
        ({"x.csv": ":ID,age\n1,\n"}, {"vertex_name": "age"}, "gives no vertex a name"),
        ({}, {"columns": "a,b"}, "does not apply"),
    ],
)
def test_errors(folder, files, options, message):
    with pytest.raises(InputError, match=message):
        contents(folder(EXPORT | files), **options)


@pytest.mark.parametrize("seed", range(4))
def test_damaged_exports_are_read_or_refused(seed, folder, save):
    rng, outcomes = random.Random(seed), set()

    def damaged(data):
        at = rng.randrange(len(data))
        return (
            data[:at]
            + bytes(rng.choices(b'",\n\r\\:(){;1 \0\xff~', k=rng.randint(0, 3)))
            + data[at + rng.randint(0, 4) :]
        )

    for _ in range(40):
        files = {name: text.encode() for name, text in (EXPORT | {"apoc.csv": APOC}).items()}
        name = rng.choice(list(files))
        files[name] = damaged(files[name])
        try:
            contents(folder(files) if rng.random() < 0.7 else save(damaged(zipped(files))))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
