"""The methods' scores on one simulated system."""

from pathlib import Path

from tdsflow.core.files import write_csv
from tdsflow.coupling.own import Entries
from tdsflow.parameters import Parameters
from tdsflow.validation.known_truth import known_truth
from tdsflow.validation.method_agreement import method_options


def run(
    folder: Path,
    system: str,
    methods: list[str] | None,
    options: Entries,
    parameters: Parameters,
    noises: list[float],
    lengths: list[int],
    trials: int,
    transforms: list[str],
    seed: int,
) -> None:
    """Write a table into systems/, with one row for each noise, length and method."""
    scores = known_truth(
        system,
        method_options(methods, options, parameters),
        noises=noises,
        lengths=lengths,
        trials=trials,
        transforms=transforms,
        seed=seed,
    )
    write_csv(scores, folder / f"systems/{system}.csv")
