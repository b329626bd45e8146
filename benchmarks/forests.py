"""How the forests score on noise, and how often a biased descriptor gets through.

`python -m benchmarks.forests` prints it.
"""

import numpy as np
import pandas as pd

from tdsflow.inference.stages.forests import tell_apart
from tdsflow.inference.stages.stage_differences import follows_amount

SUBJECTS = 25
TRIALS = 200
TREES = 20  # fewer than in the workflow, for speed


def main() -> None:
    """Print the figures of docs/forests.md."""
    rng = np.random.default_rng(0)
    noise = (pd.DataFrame(rng.standard_normal((SUBJECTS, 20))) for _ in range(TRIALS))
    found = [tell_apart(table, 0, TREES) for table in noise]
    scores = np.array([own.balanced_accuracy for own in found])
    above = np.mean(scores > found[0].chance_high)
    print(f"noise: {scores.mean():.1f} %, SD {scores.std():.1f}; above chance_high: {above:.1%}")
    amounts = pd.DataFrame(rng.normal(1.3, 0.6, (SUBJECTS, 1000)))
    for bias in (0, 1, 2):
        values = bias * amounts / 1.3 + rng.standard_normal(amounts.shape)
        print(f"a bias of {bias} SD is left out: {follows_amount(values, amounts).mean():.0%}")


if __name__ == "__main__":
    main()
