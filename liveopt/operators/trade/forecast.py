"""Scenarios of coming prices and generation, from the last days."""

import numpy as np

from liveopt.operators.compiled import Floats, kernel

HISTORY_DAYS = 15


@kernel
def scenarios(history: Floats, outlook: Floats, day: int, steps: Floats) -> Floats:
    count = len(history)
    days = max(min(count // day, 14), 1)
    paths = np.zeros((2, days, len(steps)))
    for series in range(2):
        for past in range(days):
            then = max(count - 1 - (past + 1) * day, 0)
            error = history[count - 1, series] - history[then, series]
            ahead = 0
            for step in range(len(steps)):
                ahead += int(steps[step])
                error *= 1 - 4 * steps[step] / max(day, 24)
                value = history[min(then + (ahead - 1) % day + 1, count - 1), series] + error
                known = outlook[series, ahead - 1]
                paths[series, past, step] = known if known == known else max(value, 0.0)
    return paths
