"""``python -m pandas_hp``."""

import pytest

from pandas_hp.__main__ import main
from tests.oracles import dense_trend, gdp


def test_it_shows_four_calls_and_a_date_where_the_end_mattered(capsys, tmp_path):
    main(["--plot", str(tmp_path / "gaps.png")])
    shown, y = capsys.readouterr().out, gdp()
    assert shown.count(">>> gdp.hp.") == 4 and "lambda: 0.53" in shown
    then, extended, now = (line.split()[-1] for line in shown.splitlines()[-5:-2])
    assert then == f"{y['1983Q4'] - dense_trend(y[:'1983Q4'], 1600)[-1]:+.2f}"
    assert now == f"{(y - dense_trend(y, 1600))['1983Q4']:+.2f}"
    assert abs(float(extended) - float(now)) < abs(float(then) - float(now)) / 2
    assert (tmp_path / "gaps.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("argument", "code", "words"), [("--help", 0, "--plot FILE"), ("gdp.csv", 2, "manual")]
)
def test_other_arguments(capsys, argument, code, words):
    with pytest.raises(SystemExit) as stop:
        main([argument])
    assert stop.value.code == code and words in "".join(capsys.readouterr())
