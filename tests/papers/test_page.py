"""docs/papers.md shows what the code computes."""

import pytest

from tests.papers import bruchez, dermoune, julio, kaiser_maravall, schlicht
from tests.papers.page import PAGE, TABLE, markdown, name_of, refreshed

PAPERS = (kaiser_maravall, schlicht, dermoune, bruchez, julio)
TEXT = PAGE.read_text(encoding="utf-8")
SHOWN = {match["name"] for match in TABLE.finditer(TEXT)}
EXACT = [table for paper in PAPERS for table in paper.EXACT if name_of(table) in SHOWN]


@pytest.mark.parametrize("table", EXACT, ids=name_of)
def test_the_exact_tables_are_current(table):
    assert refreshed(TEXT, {name_of(table): markdown(table())}) == TEXT


def test_every_table_on_the_page_has_its_code():
    assert EXACT
    assert SHOWN.issubset(name_of(t) for paper in PAPERS for t in (*paper.EXACT, *paper.SLOW))


def test_a_stale_figure_is_caught():
    text = "<!-- a.b -->\n\n| x | y |\n| --- | --- |\n| two | 1 |\n"
    rows = [{"x": "one", "y": 1}, {"x": "two", "y": 2}]
    assert refreshed(text, {"a.b": markdown(rows)}) == text.replace("1", "2")
