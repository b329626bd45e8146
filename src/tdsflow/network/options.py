"""The options of the network analysis. Lists name entries of this package's registries."""

from typing import Annotated

from pydantic import Field, PositiveFloat

from tdsflow.core.schema import Closed, Texts


class NetworkOptions(Closed):
    """Keyword arguments of the network functions, and keys of `network` in the config."""

    thresholds: Texts | None = Field(None, min_length=1)
    """Rules that choose links; by default `absolute` if there is a level, or else `mean_degree`."""
    level: float | None = Field(None, ge=0)
    """For `absolute`, `k_core` and counts of links: in the method's unit, and 7 % for TDS."""
    alpha: float = Field(0.05, gt=0, lt=1)
    """For `significance`: the bound on q."""
    mean_degree: PositiveFloat = 3
    """For `mean_degree` and `spanning_tree`."""
    core: int = Field(2, ge=1)
    """For `k_core`: the least degree within the core."""
    measures: Texts | None = None
    """Measures of each stage's graph; by default all but `edge_to_edge`, which is large."""
    distances: Texts | None = None
    """Distances between stages; by default all but `fisher_score` and `wald_wolfowitz`."""
    spectral_k: int = Field(3, ge=1)
    """For `spectral_k`: the number of eigenvalues."""
    spacing: PositiveFloat = 300
    """For `wald_wolfowitz`: the least seconds between the windows used, so that none overlap."""
    span: PositiveFloat = 240
    """Seconds that the stages must last before and after a transition, and that are averaged."""
    clustering: str = "kmeans"
    """How network states are found."""
    states: list[Annotated[int, Field(ge=2, le=100)]] = Field([2, 3, 4, 5, 6], min_length=1)
    """The numbers of states to try."""
    validity: str = "davies_bouldin"
    """The index that chooses among those; or `ray_turi`."""
    smoothing: int = Field(5, ge=1)
    """Windows that are averaged before states are sought."""
    sequence: Texts | None = None
    """Measures of the sequence of states; by default all."""
