"""Every ```python and ```pycon block of the README and the manual runs, page by page."""

import doctest
import re
import textwrap
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot

import pandas_hp
from pandas_hp._option_types import FilterOptions

matplotlib.use("Agg")
ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^( *)```(python|pycon)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
DISPLAY = "display.width", 100, "display.max_columns", 20


def run_page(page):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    runner = doctest.DocTestRunner(False, False, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for block in BLOCK.finditer(text):
        code, line = textwrap.dedent(block[3]), text.count("\n", 0, block.start(3))
        if block[2] == "python":
            # The padding makes a traceback's line numbers those of the page.
            exec(compile("\n" * line + code, str(page), "exec"), names)
            continue
        session = doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), line)
        session.globs, report = names, []
        runner.run(session, out=report.append, clear_globs=False)
        assert not report, "".join(report)


def run_as_printed(page):
    try:
        with pd.option_context(*DISPLAY), pandas_hp.set_options(threads=None, progress=False):
            run_page(page)
    finally:
        pyplot.close("all")


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text(encoding="utf-8"))],
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_as_printed(page)


def test_a_wrong_output_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nx = 1\n```\n\n```pycon\n>>> x + 1\n3\n```\n")
    with pytest.raises(AssertionError, match=r"(?s)line 6.*Expected:\s+3\s+Got:\s+2"):
        run_page(page)


def test_the_guide_to_options_names_them_all():
    text = (ROOT / "docs" / "options.md").read_text(encoding="utf-8")
    assert not [name for name in FilterOptions.__annotations__ if f"`{name}" not in text]


def test_the_reference_lists_every_method():
    text = (ROOT / "docs" / "api-accessor.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"automethod:: pandas_hp\.HPAccessor\.(\w+)", text))
    assert listed == {name for name in vars(pandas_hp.HPAccessor) if not name.startswith("_")}
