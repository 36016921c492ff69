"""Runs X-13ARIMA-SEATS, the peer of the ARIMA benchmarks. conda-forge's `x13as` provides it."""

import os
import resource
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

AIRLINE = "arima{model=(0 1 1)(0 1 1)}"
AUTOMATIC = "automdl{}\noutlier{types=(ao ls tc)}"
HP_CYCLE = "seats{noadmiss=yes hpcycle=yes save=(cyc)}"


@cache
def find():
    """The program, from X13PATH (a file or its folder) or from PATH; None if it is absent."""
    given = os.environ.get("X13PATH", "")
    if Path(given).is_file():
        return given
    folders = os.pathsep.join(filter(None, [given, os.environ.get("PATH")]))
    found = (shutil.which(name, path=folders) for name in ("x13as_ascii", "x13as"))
    return next(filter(None, found), None)


def _child_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(panel, period, steps, *tables):
    """Run `steps` on the logs of each series in `panel`, all in one process.

    Returns, for each series, the saved `tables` end to end (None where X-13 gave up), and the
    CPU seconds of the program alone, without writing its input or reading its output.
    """
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for k, values in enumerate(panel):
            data = "\n".join(f"{value:.12g}" for value in values)
            (folder / f"s{k}.spc").write_text(
                f"series{{start=1950.1 period={period} data=(\n{data})}}\n"
                f"transform{{function=log}}\n{steps}\n"
            )
        (folder / "all.mta").write_text("".join(f"s{k}\n" for k in range(len(panel))))
        start = _child_seconds()
        # -n leaves out the printed tables.
        subprocess.run([find(), "-m", "all", "-n"], cwd=folder, capture_output=True, check=False)
        seconds = _child_seconds() - start
        return [_read(folder / f"s{k}", tables) for k in range(len(panel))], seconds


def _read(stem, tables):
    paths = [stem.with_suffix(f".{table}") for table in tables]
    if not all(path.exists() for path in paths):
        return None
    if tables == ("lks",):
        return dict(line.split() for line in paths[0].read_text().splitlines() if line.strip())
    return np.concatenate([np.loadtxt(path, skiprows=2, usecols=1) for path in paths])


def likelihoods(panel, period, order, seasonal_order):
    """The highest log-likelihood that X-13 finds for the log of each series, or NaN."""
    model = f"{order}{seasonal_order}"
    tables, _ = run(panel, period, f"arima{{model={model}}}\nestimate{{save=(lks)}}", "lks")
    return np.array([np.nan if table is None else float(table["lnlkhd"]) for table in tables])


def automatic_trends(panel, period):
    """100 ln of each series' trend-cycle and its forecasts by the automatic model, or None."""
    steps = f"{AUTOMATIC}\nseats{{noadmiss=yes save=(s12 tfd)}}"
    tables, _ = run(panel, period, steps, "s12", "tfd")
    return [None if table is None else 100 * np.log(table) for table in tables]


def automatic_forecasts(panel, period, count):
    """100 ln of `count` forecasts of each series by the automatic model, or None."""
    tables, _ = run(panel, period, f"{AUTOMATIC}\nforecast{{maxlead={count} save=(ftr)}}", "ftr")
    return [None if table is None else 100 * table for table in tables]
