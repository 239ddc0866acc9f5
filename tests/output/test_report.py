import json
import random

import pytest

from fsm.cli.main import main


@pytest.fixture
def show(browser, tmp_path):
    def show(result):
        result.save(tmp_path / "results.jsonl")
        assert main(["report", str(tmp_path / "results.jsonl"), "-o", str(tmp_path / "report.html")]) == 0
        browser.open(tmp_path / "report.html")
        return browser

    return show


def texts(page, selector):
    return page.run(f"[...document.querySelectorAll({json.dumps(selector)})].map(found => found.textContent)")


def ids(page):
    return page.run("[...document.querySelectorAll('.card')].map(card => Number(card.dataset.id))")


def enter(page, field, value):
    page.run(f"field = document.getElementById('{field}'); field.value = {json.dumps(value)}")
    page.run("field.dispatchEvent(new Event('input', {bubbles: true}))")


def test_sorting_filtering_and_details(show, result_of, pattern):
    path = pattern("ABC", ((0, 1, "x"), (1, 2, "cites")), id=4, parent=0, support=3, examples=(("u", "v", 2**70),))
    page = show(result_of([pattern(support=9), pattern("BC", id=1, support=12, exact=False), path], support=3))
    assert ids(page) == [4, 1, 0]
    assert texts(page, ".card b") == ["support 3", "support ≥ 12", "support 9"]
    assert texts(page, "#facts li") == ["3 patterns", "support ≥ 3", "undirected", "complete"]
    assert texts(page, "#legend button") == ["B(3)", "A(2)", "C(2)"]
    for order, expected in {"commonest": [1, 0, 4], "rarest": [4, 0, 1], "mined": [0, 1, 4]}.items():
        enter(page, "order", order)
        assert ids(page) == expected
    filters = [("search", "CITES", [4]), ("search", "#1", [1]), ("least-support", "9", [0, 1])]
    for field, value, expected in [*filters, ("least-edges", "2", [4]), ("most-edges", "1", [0, 1])]:
        enter(page, field, value)
        assert ids(page) == expected
        enter(page, field, "")
    page.run("document.querySelectorAll('#legend button')[1].click()")
    assert ids(page) == [0, 4]
    page.run("document.querySelector('[data-id=\"4\"]').click()")
    assert texts(page, "dialog[open] td") == ["u", "v", str(2**70)]
    page.run("document.querySelector('#detail button').click()")
    assert texts(page, "#detail code") == ["(a:A)-[:x]-(b:B)"]


def test_users_text_stays_text(show, result_of, awkward_patterns):
    patterns = awkward_patterns(directed=True)
    page = show(result_of(patterns, False, "<img src=x>", graph="<img src=x>", options={"<img>": ["<img>"]}))
    assert texts(page, ".card code") == [str(pattern) for pattern in patterns]
    assert {"=1+1", 'a"b', "&lt;", "x\\ny"} <= set(texts(page, "svg text"))
    assert "<script>alert(1)</script>" in texts(page, "svg title")
    page.run("document.querySelector('[data-id=\"1\"]').click()")
    assert texts(page, "img") == [] and len(texts(page, "script")) == 2
    assert texts(page, "#notice.warning")[0].startswith("Incomplete: <img src=x>.")
    assert page.run("performance.getEntriesByType('resource').length") == 0


def test_an_empty_result_explains_itself(show, result_of):
    page = show(result_of([], reason="no pattern has support 9"))
    assert texts(page, "#notice") == ["no pattern has support 9"] and ids(page) == []


def test_only_some_of_10000_cards_are_built(show, result_of, pattern):
    choose = random.Random(0).choices
    page = show(result_of([pattern(choose("ABCDEF", k=2), id=n, support=n + 1) for n in range(10_000)]))
    first = ids(page)
    assert first[0] == 9_999 and len(first) < 200
    page.run("document.getElementById('more').click()")
    assert len(first) < len(ids(page)) < 400
    enter(page, "search", "#17")
    assert ids(page) == [17] and texts(page, "#count") == ["1 of 10,000 patterns"]


def test_bad_results_lose_no_file(tmp_path, capsys):
    results, page = tmp_path / "results.txt", tmp_path / "report.html"
    results.write_text("id support\n")
    page.write_text("old")
    assert main(["report", str(results), "-o", str(page)]) == 2
    assert "results.txt:1:" in capsys.readouterr().err
    assert main(["report", str(results), "-o", str(results)]) == 2
    assert (results.read_text(), page.read_text()) == ("id support\n", "old")
