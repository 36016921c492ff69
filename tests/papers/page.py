"""The tables of docs/papers.md. Each follows a comment with its name, and may omit rows."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "papers.md"
TABLE = re.compile(r"<!-- (?P<name>\w+\.\w+) -->\n\n(?P<rows>(?:\|.*\n)+)")


def beside(ours, printed, digits=2):
    """A cell that holds our figure and the paper's."""
    return f"{number(ours, digits)}/{number(printed, digits)}"


def number(value, digits=2):
    # Adding zero turns -0.0 into 0.0.
    return f"{round(float(value), digits) + 0.0:.{digits}f}"


def name_of(function):
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}"


def markdown(rows):
    """The lines of a table, from a list of rows that are dictionaries."""
    lines = [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return [f"| {' | '.join(map(str, line))} |" for line in lines]


def refreshed(text, tables):
    """`text` with new figures in the rows that it shows. A row is known by its first cell."""

    def first_cell(line):
        return line.split("|")[1].strip()

    def replace(match):
        if match["name"] not in tables:
            return match[0]
        header, rule, *body = tables[match["name"]]
        by_label = {first_cell(line): line for line in body}
        shown = [by_label[first_cell(line)] for line in match["rows"].splitlines()[2:]]
        return "\n".join([f"<!-- {match['name']} -->\n", header, rule, *(shown or body), ""])

    return TABLE.sub(replace, text)
