"""A demonstration of pandas_hp on US real GDP, 1959Q1 to 2009Q3."""

import argparse
import gc
import sys
from collections.abc import Sequence
from typing import NoReturn

import pandas as pd

import pandas_hp
from pandas_hp import hp

# One of the plain filter's worst dates: it took a quick recovery for a boom.
_EXAMPLE = "1983Q4"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        way_out = "To filter your own files, see docs/own-files.md in the manual."
        super().error(f"{message}. This command is only a demonstration. {way_out}")


def _show(purpose: str, call: str, values: pd.Series) -> None:
    figures = "   ".join(f"{label}: {value:,.2f}" for label, value in values.items())
    # Each answer is printed at once, since the next may have to wait for the compiler.
    print(f"\n{purpose}\n>>> {call}\n{figures}", flush=True)


def _four_calls(gdp: pd.Series) -> None:
    _show("The trend, in billions of dollars", "gdp.hp.trend()", hp(gdp).trend().tail(4))
    _show(
        "The gap in percent, with noise removed and the end repaired (Kaiser and Maravall)",
        'gdp.hp.cycle(log=True, extend="arima", input="trendcycle")',
        hp(gdp).cycle(log=True, extend="arima", input="trendcycle").tail(4),
    )
    _show(
        "The gap, given your judgement that it averaged -5 in 1982 (Julio)",
        'gdp.hp.restrict(cycle={"1982": -5}).cycle(log=True)',
        hp(gdp).restrict(cycle={"1982": -5}).cycle(log=True).loc["1982"],
    )
    _show(
        "The smoothness that fits best if the cycle is taken for pure noise (Schlicht)",
        "gdp.hp.estimate_lambda(log=True)",
        pd.Series({"lambda": hp(gdp).estimate_lambda(log=True)}),
    )


def _end_point(gdp: pd.Series) -> pd.DataFrame:
    """Print and return the gap as it was first estimated, and as it is known now."""
    plain = hp(gdp).revisions(log=True, start="1980")
    extended = hp(gdp).revisions(log=True, start="1980", extend="arima")
    gaps = pd.DataFrame(
        {
            "plain filter, at the time": plain.concurrent,
            'extend="arima", at the time': extended.concurrent,
            f"plain filter, with data to {gdp.index[-1]}": plain.final,
        }
    ).dropna()
    print(f"\nWhy the end matters: the gap of {_EXAMPLE}, a year into a recovery")
    print(gaps.loc[_EXAMPLE].to_string(float_format="{:+.2f}".format))
    print(
        f"Over all quarters since 1980, the plain filter's first estimate is revised by "
        f"{plain.rmse:.2f}\npoints (root mean square), and the extended filter's by "
        f"{extended.rmse:.2f}."
    )
    return gaps


def _draw(gaps: pd.DataFrame, path: str) -> None:
    from pandas_hp._plotting.canvas import pyplot

    figure, ax = pyplot().subplots(figsize=(8, 4), layout="constrained")
    ax.axhline(0, color="grey", linewidth=0.8)
    ax.plot(gaps.index.to_timestamp(), gaps, label=list(gaps))
    ax.set(title="The US output gap", ylabel="100 times the log difference from trend")
    ax.legend(frameon=False)
    figure.savefig(path)


def main(arguments: Sequence[str] = ()) -> None:
    parser = _Parser(prog="python -m pandas_hp", description=__doc__, allow_abbrev=False)
    parser.add_argument("--plot", metavar="FILE", help="also draw the gaps, as in gaps.png")
    path = parser.parse_args(arguments).plot
    gdp = pandas_hp.datasets.us_macro()["gdp"]
    print(f"US real GDP, {gdp.index[0]} to {gdp.index[-1]}", flush=True)
    _four_calls(gdp)
    gaps = _end_point(gdp)
    if path is not None:
        try:
            _draw(gaps, path)
        except (ImportError, OSError, ValueError) as error:
            parser.exit(1, f"The figure was not saved: {error}\n")


if __name__ == "__main__":
    # Collecting the compiler's garbage would only delay a process that is about to end.
    gc.disable()
    main(sys.argv[1:])
    gc.freeze()
