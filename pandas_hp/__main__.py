"""``python -m pandas_hp``: the latest gaps of the US macro panel, plain and modified."""

import pandas as pd

import pandas_hp


def main() -> None:
    panel = pandas_hp.datasets.us_macro().drop(columns=["cpi", "unemployment"])
    plain = pandas_hp.hp(panel).decompose(log=True)
    modified = pandas_hp.hp(panel).decompose(log=True, extend="arima", input="trendcycle")
    table = pd.DataFrame(
        {
            "plain": plain.cycle.iloc[-1],
            "modified": modified.cycle.iloc[-1],
            "+/- 95%": modified.bands().upper.iloc[-1] - modified.cycle.iloc[-1],
            "model": modified.report["model"],
        }
    )
    print(f"US gaps in {panel.index[-1]}, percent of trend\n")
    print(table.to_string(float_format="{:.2f}".format))
    print("\nplain     panel.hp.cycle(log=True)")
    print('modified  panel.hp.cycle(log=True, extend="arima", input="trendcycle")')
    print("+/- 95%   how far the modified gap may still be revised")


if __name__ == "__main__":
    main()
