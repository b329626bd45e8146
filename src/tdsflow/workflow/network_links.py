"""The links behind a night's network, by whichever method the configuration names."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import xarray as xr

from tdsflow.parameters import Parameters
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.timedelay.result import combine


class LinkMethod(NamedTuple):
    """`network.method`, with all that its result depends on."""

    name: str
    window: float
    coupling: Mapping[str, Mapping[str, object]]
    surrogates: int
    seed: int

    def links(
        self,
        read: Callable[[str], xr.Dataset],
        scoring: Callable[[], tuple[Hypnogram | None, Parameters]],
        threads: int | None,
    ) -> xr.Dataset:
        """TDS is read from the night's artefacts. Another method is computed here."""
        if self.name == "tds":
            result = combine(read("delays"), read("stability"), read("strength"))
            return result.assign(q=read("significance")["q"]) if self.surrogates else result

        from tdsflow.coupling.estimate import estimate_coupling  # slow to import
        from tdsflow.validation.methods import method_options

        hypnogram, parameters = scoring()
        return estimate_coupling(
            read("features"),
            self.name,
            hypnogram,
            stages=parameters.stages,
            sliding=self.window,
            sliding_step=parameters.step,
            n_surrogates=self.surrogates,
            seed=self.seed,
            threads=threads,
            **method_options([self.name], self.coupling, parameters)[self.name],
        )
