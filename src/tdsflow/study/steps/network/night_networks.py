"""For a step that reads the windows of a cohort's networks, one night at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

from tdsflow.core.artefacts import read_artefact, write_artefact
from tdsflow.study.analysed import Analysed
from tdsflow.study.steps.network.recipe import Recipe


@contextmanager
def night_networks(nights: Analysed, recipe: Recipe) -> Iterator[Callable[[str], xr.Dataset]]:
    """A function from a night's id to its network, without the nodes that are excluded from it.

    An estimator may have been given those nodes, so such a night is computed again. That is done
    once, and kept on disk, since many nights would not fit in memory.
    """
    with TemporaryDirectory() as folder:

        def load(key: str) -> xr.Dataset:
            if key not in nights.excluded_nodes:
                return nights.read("network", key)
            path = Path(folder, f"{key}.nc")
            if not path.exists():
                network = recipe.again(nights, key)[0]
                write_artefact(network[["window_weight", "window_stage"]], path)
            return read_artefact(path)

        yield load
