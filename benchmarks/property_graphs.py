"""Count queries on property graphs beside DuckDB, loading included; then load tables of two sizes.

Both sides start from the exported text, in a new process, with all cores. DuckDB reads only the tables that the queries
use, into memory, and its joins have the inequalities that keep an embedding's vertices distinct.
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import FSM, benchmark_parser, median_run, print_table

RUN_SQL = """
import duckdb, json, sys
setup, *queries = sys.argv[1:]
database = duckdb.connect(config={"autoinstall_known_extensions": False})
database.execute(setup)
for query in queries:
    print(json.dumps({"count": database.execute(query).fetchone()[0]}))
"""
LOAD = """
import fsm, sys, time
fsm.load([(0, 1)])
began = time.perf_counter(), time.process_time()
fsm.load(sys.argv[1])
print(time.perf_counter() - began[0], time.process_time() - began[1])
"""

CODEX_SETUP = """
create table e as select distinct head s, relation r, tail t from read_csv('{0}/codex-triples.tsv.gz', delim='\t', header=true) where head <> tail;
create table l as select distinct id, label from read_csv('{0}/codex-types.tsv.gz', delim='\t', header=true);
create view human as select id from l where label = 'human';
"""  # noqa: E501
CODEX_SQL = (  # in the order of queries/codex.txt
    """select count(*) from e x, e y, e z where x.r = 'place of birth' and y.r = 'country'
    and z.r = 'country of citizenship' and x.t = y.s and z.s = x.s and z.t = y.t
    and x.s in (from human) and y.t in (select id from l where label = 'sovereign state')""",
    """select count(*) from (select distinct s, t from e where r in ('spouse', 'unmarried partner')) p, e x, e y
    where x.r = 'occupation' and y.r = 'occupation' and x.s = p.s and y.s = p.t and x.t = y.t
    and p.s in (from human) and p.t in (from human)""",
    """select count(*) from (select distinct s, t from e where t in (select id from l where label = 'city')
    and t in (select id from l where label = 'capital'))""",
    """select count(*) from e x, e y where x.r = 'place of birth' and y.r = 'place of death' and x.s = y.s
    and x.t = y.t and x.s in (from human) and x.t in (select id from l where label in ('city', 'big city'))""",
    """with h as (select s, t from e where s in (from human) and t in (from human)),
    u as materialized (select s, t from h union select t, s from h)
    select count(*) from u x, u y, u z where x.t = y.s and y.t = z.s and z.t = x.s""",
)

LDBC_TABLES = {
    "knows": "Person_knows_Person*",
    "interest": "Person_hasInterest_Tag",
    "works": "Person_workAt_Organisation",
    "lives": "Person_isLocatedIn_Place",
    "moderator": "Forum_hasModerator_Person",
    "tagged": "Forum_hasTag_Tag",
    "part": "Place_isPartOf_Place",
}
LDBC_QUERIES = {
    "(a:Person)-[:knows]->(b:Person)-[:knows]->(c:Person)<-[:knows]-(a)": """
    select count(*) from knows x, knows y, knows z where x.t = y.s and z.s = x.s and z.t = y.t""",
    "(a:Person)-[:knows]->(b:Person)-[:hasInterest]->(t:Tag)<-[:hasInterest]-(a)": """
    select count(*) from knows k, interest x, interest y where x.s = k.s and y.s = k.t and x.t = y.t""",
    "(f:Forum)-[:hasModerator]->(a:Person)-[:knows]->(b:Person)-[:hasInterest]->(t:Tag)<-[:hasTag]-(f)": """
    select count(*) from moderator m, knows k, interest i, tagged g
    where m.t = k.s and k.t = i.s and i.t = g.t and g.s = m.s""",
    "(a:Person)-[:knows]->(b:Person)-[:knows]->(c:Person)-[:workAt]->(o:Company)<-[:workAt]-(a)": """
    select count(*) from knows x, knows y, works v, works w
    where x.t = y.s and v.s = x.s and w.s = y.t and v.t = w.t and x.s <> y.t""",
    "(a:Person)-[:knows]->(b:Person)-[:isLocatedIn]->(y:City)-[:isPartOf]->(c:Country)"
    "<-[:isPartOf]-(x:City)<-[:isLocatedIn]-(a)": """
    select count(*) from knows k, lives x, lives y, part p, part q
    where x.s = k.s and y.s = k.t and p.s = x.t and q.s = y.t and p.t = q.t and x.t <> y.t""",
}


def compare(name: str, ours: list[object], setup: str, queries: list[str], python: str, repeats: int) -> list[object]:
    runs = [
        median_run([*FSM, "match", *ours, "--directed", "--count", "--format", "jsonl"], repeats),
        median_run([python, "-c", RUN_SQL, setup, *queries], repeats),
    ]
    counts = [[json.loads(line)["count"] for line in run.stdout.splitlines()] for run in runs]
    if counts[0] != counts[1]:
        sys.exit(f"{name}: fsm match counts {counts[0]}, and DuckDB {counts[1]}")
    seconds = [run.seconds for run in runs]
    return [name, f"{sum(counts[0]):,}", *seconds, seconds[1] / seconds[0], *(run.peak_mb for run in runs)]


def query_rows(data: Path, python: str, repeats: int, scratch: Path) -> Iterator[list[object]]:
    tables = data / "property"
    codex = [tables / "codex-triples.tsv.gz", data / "queries/codex.txt", "--labels", tables / "codex-types.tsv.gz"]
    (scratch / "ldbc.txt").write_text("\n".join(LDBC_QUERIES))
    setup = "".join(
        f"create table {name} as select distinct #1 s, #2 t from read_csv('{tables}/ldbc/{files}.csv', delim='|');"
        for name, files in LDBC_TABLES.items()
    )
    yield compare("LDBC", [tables / "ldbc", scratch / "ldbc.txt"], setup, [*LDBC_QUERIES.values()], python, repeats)
    yield compare("CoDEx", [*codex], CODEX_SETUP.format(tables), [*CODEX_SQL], python, repeats)


def write_tables(folder: Path, vertices: int) -> None:
    """Two id spaces, one with sparse numbers and one with text; two labels on the second; five edges a vertex."""
    random, count = np.random.default_rng(0), vertices // 2
    people = [str(number) for number in random.choice(1 << 44, count, replace=False).tolist()]
    things = [f"t{number}" for number in range(count)]
    folder.mkdir()
    with (folder / "Person.csv").open("w") as file:
        file.write("id:ID(Person),name\n")
        file.writelines(f'{name},"Name, {name}"\n' for name in people)
    with (folder / "Thing.csv").open("w") as file:
        file.write("id:ID(Thing),:LABEL\n")
        file.writelines(f"{name},Thing;Kind{number % 20}\n" for number, name in enumerate(things))
    for kind, space, ends in (("knows", "Person", people), ("likes", "Thing", things)):
        pairs = zip(*random.integers(count, size=(2, 5 * count)).tolist(), strict=True)
        with (folder / f"Person_{kind}_{space}.csv").open("w") as file:
            file.write(f":START_ID(Person),:END_ID({space})\n")
            file.writelines(f"{people[start]},{ends[end]}\n" for start, end in pairs)


def load_rows(vertices: int, repeats: int, scratch: Path) -> Iterator[list[object]]:
    figures = []
    for size in (vertices, 10 * vertices):
        write_tables(scratch / str(size), size)
        whole = median_run([*FSM, "info", scratch / str(size)], repeats)
        inner = median_run([sys.executable, "-P", "-c", LOAD, scratch / str(size)], repeats)
        figures.append([whole.seconds, *map(float, inner.stdout.split()), whole.peak_mb])
        yield [f"{size:,} vertices, {5 * size:,} edges", *figures[-1]]
    yield ["ratio", *(large / small for small, large in zip(*figures, strict=True))]


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--duckdb", default=sys.executable, help="a Python that has DuckDB (default: this one)")
    parser.add_argument("--vertices", type=int, default=200_000, help="in the smaller tables")
    parser.add_argument("--only", choices=("queries", "loading"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.only != "loading":
            header = ["five queries on", "embeddings", "psimine s", "DuckDB s", "ratio", "psimine MB", "DuckDB MB"]
            print_table(header, query_rows(arguments.data, arguments.duckdb, arguments.repeats, Path(folder)))
        if arguments.only != "queries":
            header = ["tables", "fsm info s", "fsm.load s", "fsm.load CPU s", "peak MB"]
            print_table(header, load_rows(arguments.vertices, arguments.repeats, Path(folder)))


if __name__ == "__main__":
    main()
