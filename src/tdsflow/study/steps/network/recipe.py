"""How a night's network is made, by whichever method the configuration names."""

from collections.abc import Callable

import pandas as pd
import xarray as xr

from tdsflow.core.provenance import described, marked
from tdsflow.core.schema import Closed
from tdsflow.errors import already_warned
from tdsflow.network.dynamics import network_dynamics
from tdsflow.network.options import NetworkOptions
from tdsflow.network.sequence import sequence_rows
from tdsflow.network.structure import kept_weights, measures_of_kept, threshold_names
from tdsflow.network.weights import stage_weights, units_of
from tdsflow.parameters import Parameters
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.study.analysed import Analysed
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.links import MATRIX
from tdsflow.timedelay.result import combine


class Recipe(Closed):
    """All that a night's network depends on, besides the night."""

    method: str = "tds"
    window: float = 300
    coupling: dict[str, dict[str, object]] = {}
    surrogates: int = 0
    seed: int = 0
    options: NetworkOptions = NetworkOptions()
    min_windows: int = 0

    def links(
        self,
        read: Callable[[str], xr.Dataset],
        scoring: Callable[[], tuple[Hypnogram | None, Parameters]],
        threads: int | None,
    ) -> xr.Dataset:
        """TDS is read from the night's artefacts. Another method is computed here."""
        if self.method == "tds":
            result = combine(read("delays"), read("stability"), read("strength"))
            return result.assign(q=read("significance")["q"]) if self.surrogates else result

        from tdsflow.coupling.estimate import estimate_coupling  # slow to import
        from tdsflow.validation.method_agreement import method_options

        hypnogram, parameters = scoring()
        return estimate_coupling(
            read("features"),
            self.method,
            hypnogram,
            stages=parameters.stages,
            sliding=self.window,
            sliding_step=parameters.step,
            n_surrogates=self.surrogates,
            seed=self.seed,
            threads=threads,
            **method_options([self.method], self.coupling, parameters)[self.method],
        )

    def network(self, links: xr.Dataset) -> tuple[xr.Dataset, pd.DataFrame]:
        """The content of a night's network.nc and network.csv."""
        links = countable(links, self.min_windows)
        options, units = self.options, units_of(links)
        names = threshold_names(links, options)
        kept = {name: kept_weights(links, name, options) for name in names}
        network = network_dynamics(links, seed=self.seed, **options.model_dump()).assign(
            stage=links["stage"].variable,
            threshold=("threshold", list(kept), described("rule that chose the links")),
            weight=(MATRIX, stage_weights(links), described("weight", units)),
            kept=(("threshold", *MATRIX), [*kept.values()], described("weight if chosen", units)),
        )
        tables = [measures_of_kept(links, kept, options), sequence_rows(network)]
        return network, marked(pd.concat(tables, ignore_index=True), network)

    def again(self, nights: Analysed, key: str) -> tuple[xr.Dataset, pd.DataFrame]:
        """The same without a night's excluded nodes, since graphs and states rest on all nodes."""
        with already_warned():
            links = self.links(
                lambda stage: nights.read(stage, key), lambda: nights.scoring(key), threads=1
            )
            return self.network(links)
