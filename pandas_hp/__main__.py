"""``python -m pandas_hp``: the last gaps of the US sample data, plain and modified."""

import gc

import pandas as pd

import pandas_hp


def _show(call: str, table: pd.DataFrame) -> None:
    # Each table goes out at once, since the next may have to wait for the compiler.
    print(f"\n{call}\n{table.to_string(float_format='{:.2f}'.format)}", flush=True)


def main() -> None:
    panel = pandas_hp.datasets.us_macro().drop(columns=["cpi", "unemployment"])
    print(
        f"US gaps in percent of trend in {panel.index[-1]}, where the sample data end", flush=True
    )
    plain = pandas_hp.hp(panel).cycle(log=True).iloc[-1]
    _show("panel.hp.cycle(log=True)", plain.to_frame("plain"))

    modified = pandas_hp.hp(panel).decompose(log=True, extend="arima", input="trendcycle")
    gap, upper = modified.cycle.iloc[-1], modified.bands(kind="calibrated").upper.iloc[-1]
    table = {"modified": gap, "+/- 95%": upper - gap, "model": modified.report["model"]}
    _show('panel.hp.cycle(log=True, extend="arima", input="trendcycle")', pd.DataFrame(table))
    print("\n+/- 95% is how far the gap may still be revised, calibrated on real revisions.")


if __name__ == "__main__":
    # The process is about to end, so sorting through what the compiler leaves would be wasted.
    gc.disable()
    main()
    gc.freeze()
