"""How often the 95% band of growth excludes zero in series that have no trend."""

import numpy as np

from tests.benchmarks.timing import Table, one_thread
from tests.core.smoothing.test_noise import noise, significant


def main():
    one_thread()
    table = Table()
    for autocorrelation in (0, 0.3, 0.6, 0.9):
        frame = noise([autocorrelation], count=4000, seed=1)
        for name, options, least in (
            ("straight line", {"lamb": np.inf}, 0.03),
            ("30-year cutoff, worst date", {"cutoff": "30 years"}, 0),
        ):
            white, allowed = (significant(frame, **options, noise=k).max() for k in ("white", "ar"))
            table.row(
                f"AR(1) at {autocorrelation}, {name}",
                f"{allowed:.1%}",
                f'noise="white", {white:.1%}',
                "",
                f"{least:.0%} to 8%",
                least <= allowed <= 0.08,
            )
    table.finish()


if __name__ == "__main__":
    main()
