"""The ensemble's kernel for seasons, and the work space that it shares with the models' kernel."""

import numpy as np

from pandas_hp._compile.jit import bare
from pandas_hp._typing import Floats

# The rows of the work space for one series. `_FILLED` has no holes or breaks, and `SHARE` is how
# much of the forecast comes from the adjusted values.
VALUE, WEIGHT, BREAK, _FILLED, ADJUSTED, SHARE, WORK_ROWS = range(7)
# Results 0 and 1 of a date are the level and slope of its `equivalent_line`. If there is room, they
# are followed by the fitted value, which fills a hole, the mean error and the noisiness.
FITTED, ERROR, NOISINESS = 2, 3, 4

# A value's distance from its season's effect is clipped at this many mean absolute errors.
_CLIP = 3.0
# The score of a value is (|raw| - |residual|) / (|raw| + |residual|), for its distance from the
# one-year mean before and after the pattern is subtracted. This is the half-life of the mean score.
_SCORE_YEARS = 10.0
# A season's effect moves this share of the way to each year's figure, much as in X-11.
_SEASON_GAIN = 0.25
# A pattern is used once its mean score exceeds `_CHANCE_SCORE` / sqrt(count), about two standard
# errors if there is no pattern. It is used in full from `_FULL_SCORE` above that.
_CHANCE_SCORE, _FULL_SCORE = 0.5, 0.1


@bare
def follow_pattern(series: Floats, pattern: Floats, to_line: Floats, lines: Floats) -> int:
    """Learn the seasonal pattern, year by year, from the distance to a centred one-year mean.

    This fills the last three rows of `series`, and leaves each season's effect and total weight in
    `pattern`. `to_line` turns the effects into their equivalent line, which is put in `lines`.
    Returns how many rows need forecasts of the adjusted values.
    """
    values, weights, filled = series[VALUE], series[WEIGHT], series[_FILLED]
    effects, seen = pattern[0], pattern[1]
    rows, period = len(values), len(effects)
    half, needed, season, done = period // 2, 0, 0, 0
    # `centre` is the season in the middle of the window. By row `learnt` each has had its turn.
    centre, learnt = period - half, 2 * half + period - 1
    per_row, discount = 1 / period, 0.5 ** (1 / (_SCORE_YEARS * period))
    # Neighbouring days and weeks are correlated, so a year counts as twelve observations at most.
    chance = _CHANCE_SCORE * np.sqrt(max(period / 12, 1.0))
    # `shift` adds up the breaks, and `total` is the sum of the last year's values.
    shift = total = effect_sum = score = errors = count = share = 0.0
    broken = False
    for t in range(rows):
        broken = t > 0 and (broken or series[BREAK, t] > 0)
        # Missing rows are filled in, and update the pattern, only once the next value has come.
        for row in range(done, t + 1 if weights[t] > 0 else done):
            if row == t and not broken:
                value = values[t] - shift
            elif row > period:
                value = filled[row - 1] + filled[row - period] - filled[row - period - 1]
            else:
                value = filled[row - 1]
                value += 0.0 if broken else (values[t] - shift - value) / (t + 1 - row)
            filled[row], before = value, total
            total += value - (filled[row - period] if row >= period else 0.0)
            if row >= 2 * half:
                mean = (total + (total if period % 2 else before)) * (per_row / 2)
                distance, weight = filled[row - half] - mean, min(weights[row - half], 1.0)
                change = distance - effects[centre]
                if seen[centre] > 0 and weight > 0:
                    raw, residual = abs(distance), abs(change + effect_sum * per_row)
                    # The score is bounded, so that a year like 2020 cannot dominate it.
                    improvement = (raw - residual) / (raw + residual + 1e-10 * abs(value) + 1e-300)
                    if count >= period and abs(change) * count > _CLIP * errors:
                        change = np.copysign(_CLIP * errors / count, change)
                    score = score * discount + weight * improvement
                    errors = errors * discount + weight * residual
                    count = count * discount + weight
                if seen[centre] * _SEASON_GAIN >= 1:
                    change *= weight * _SEASON_GAIN
                elif seen[centre] > 0:
                    change *= weight * max(1 / (seen[centre] + weight), _SEASON_GAIN)
                effects[centre] += change
                seen[centre] += weight
                effect_sum += change
            centre = centre + 1 if centre + 1 < period else 0
        if weights[t] > 0:
            if done <= learnt <= t:
                # Every season has its first effect now. Adjust the earlier rows with them.
                for row in range(t):
                    series[ADJUSTED, row] = values[row] - effects[row % period]
            shift = values[t] - filled[t] if broken else shift
            done, broken, share = t + 1, False, 0.0
            if score * abs(score) > chance**2 * count:
                share = min(1.0, (score - chance * np.sqrt(count)) / (count * _FULL_SCORE))
        current = effects[season]
        series[ADJUSTED, t], series[SHARE, t] = values[t] - current, share
        season = season + 1 if season + 1 < period else 0
        needed = t + 1 if share > 0 else needed
        if share > 0 and lines.shape[1]:
            level = slope = 0.0
            for lead in range(period):
                place = season + lead
                effect = effects[place if place < period else place - period]
                level, slope = level + to_line[0, lead] * effect, slope + to_line[1, lead] * effect
            lines[0, t], lines[1, t] = share * level, share * slope
            if len(lines) > FITTED:
                lines[FITTED, t] = share * current
    return needed
