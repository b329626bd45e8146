"""For a job that reads the windows of a cohort's networks, one night at a time."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import xarray as xr

from tdsflow.artefacts import read_artefact, write_artefact
from tdsflow.errors import InputError
from tdsflow.workflow.members import Analysed
from tdsflow.workflow.recomputed import network_again


@contextmanager
def night_networks(
    nights: Analysed, config: Mapping[str, object]
) -> Iterator[Callable[[str], xr.Dataset]]:
    """A function from a night's id to its network, without the nodes that are excluded from it.

    An estimator may have been given those nodes, so such a night is computed again. That is done
    once, and kept on disk, since many nights would not fit in memory.
    """
    with TemporaryDirectory() as folder:

        def load(key: str) -> xr.Dataset:
            if key not in nights.excluded_nodes:
                network = nights.read("network", key)
                if "window_weight" not in network:
                    cause = "its network.nc was made without shared states and forests"
                    raise InputError(key, cause, "Run again with --forcerun network_night")
                return network
            path = Path(folder, f"{key}.nc")
            if not path.exists():
                network = network_again(nights, key, config)[0]
                write_artefact(network[["window_weight", "window_stage"]], path)
            return read_artefact(path)

        yield load
