"""Bruchez (2003): smaller weights on the last observations."""

import numpy as np
import pandas as pd
from matplotlib import pyplot

from pandas_hp import theory
from tests.papers.page import beside, number

ROLLING = {"lamb": 100, "one_sided": True, "window": 20}
KINDS = ("standard", "bruchez")
YEARS = pd.Series(np.arange(100.0))
# The paper's sin(t) and its longer wave. It gives no period for its short wave.
PERIODS = (3, 2 * np.pi, 20)


def _response(endpoints, measure, periods=PERIODS):
    table = YEARS.hp.response(endpoints=endpoints, periods=periods, **ROLLING)
    return table.loc[table["measure"] == measure, "value"].to_numpy()


def _trend_of_wave(period, endpoints):
    return np.sin(2 * np.pi * YEARS / period).hp.trend(endpoints=endpoints, **ROLLING)


def gap_coefficients():
    """The appendix: the gap after four years in which growth was one point above normal."""
    standard, bruchez = (_response(kind, "growth_weight")[:4].sum() for kind in KINDS)
    cells = beside(standard, 1.14), beside(bruchez, 1.64), beside(bruchez / standard, 1.43)
    return [dict(zip((*KINDS, "ratio"), cells, strict=True))]


def sines():
    """Section 4.3: the amplitude of a sine wave's rolling trend, and its delay in years."""
    rows = []
    for period in PERIODS:
        row, frequency = {"period": f"{period:.3g}"}, 2 * np.pi / period
        for kind in KINDS:
            trend = _trend_of_wave(period, kind).iloc[20:]
            waves = np.column_stack([f(frequency * trend.index) for f in (np.sin, np.cos)])
            sine, cosine = np.linalg.lstsq(waves, trend, rcond=None)[0]
            row[f"amplitude, {kind}"] = number(np.hypot(sine, cosine))
            row[f"delay, {kind}"] = number(-np.arctan2(cosine, sine) / frequency)
        rows.append(
            row | {"amplitude, two-sided": number(theory.gain(100, period)["trend"].item())}
        )
    return rows


def figure():
    """The weights of section 4.1, and the gain, phase and sine waves of section 4.3."""
    canvas, axes = pyplot.subplots(2, 3, figsize=(10, 5.2), layout="constrained")
    weights, gain, phase = axes[0]
    frequencies = np.linspace(0.005, 0.5, 100)
    for kind in KINDS:
        weights.plot(_response(kind, "trend_weight"), label=kind)
        gain.plot(frequencies, _response(kind, "gain", 1 / frequencies))
        phase.plot(frequencies, np.unwrap(_response(kind, "phase", 1 / frequencies)))
    gain.plot([0, 1 / 8, 1 / 8, 0.5], [1, 1, 0, 0], "k:", label="ideal")
    weights.set(title="Weights of the trend", xlabel="lag in years", xticks=range(0, 21, 5))
    gain.set(title="Gain", xlabel="cycles a year")
    phase.set(title="Phase in radians", xlabel="cycles a year")
    for ax, period in zip(axes[1], PERIODS, strict=True):
        wave = np.sin(2 * np.pi * YEARS / period)
        shown = slice(40, 41 + round(2 * period))
        for kind in KINDS:
            ax.plot(_trend_of_wave(period, kind).iloc[shown])
        ax.plot(wave.hp.trend(100).iloc[shown], label="two-sided")
        ax.plot(wave.iloc[shown], color="grey", lw=1, label="wave")
        ax.set(title=f"A wave of {period:.3g} years", xlabel="year")
    weights.legend(frameon=False)
    gain.legend(frameon=False)
    axes[1, 0].legend(loc="lower right")
    return canvas


EXACT = [gap_coefficients, sines]
SLOW = []
