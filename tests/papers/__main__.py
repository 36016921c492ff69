"""python -m tests.papers [kaiser_maravall] [schlicht] [dermoune] [bruchez] [julio]

Prints every table in full, updates the rows that docs/papers.md shows, and draws the figures in
docs/. A cell "a/b" holds our figure and then the paper's.
"""

import importlib
import sys
import warnings

import matplotlib
from PIL import Image

from pandas_hp.errors import BoundaryWarning
from tests.papers.page import PAGE, markdown, name_of, refreshed

PAPERS = ("kaiser_maravall", "schlicht", "dermoune", "bruchez", "julio")


def save(figure, path):
    figure.savefig(path, dpi=90)
    # A palette makes the file a third of the size.
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(path)


def main(names):
    if set(names) - set(PAPERS):
        sys.exit(f"Choose among {', '.join(PAPERS)}.")
    matplotlib.use("Agg")
    # The simulations count the estimates at a corner.
    warnings.simplefilter("ignore", BoundaryWarning)
    for name in names or PAPERS:
        paper, tables = importlib.import_module(f"tests.papers.{name}"), {}
        for table in (*paper.EXACT, *paper.SLOW):
            try:
                lines = tables[name_of(table)] = markdown(table())
            except FileNotFoundError as error:
                lines = [f"Skipped: {error}"]
            print(f"## {name_of(table)}", "", table.__doc__, "", *lines, "", sep="\n", flush=True)
        PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8"), tables), encoding="utf-8")
        try:
            save(paper.figure(), PAGE.with_name(f"paper-{name.replace('_', '-')}.png"))
        except FileNotFoundError as error:
            print(f"Skipped the figure: {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
