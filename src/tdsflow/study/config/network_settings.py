"""The section `network` of the configuration."""

from typing import Literal, Self

from pydantic import PositiveFloat, model_validator

from tdsflow.network.options import NetworkOptions
from tdsflow.study.config.compare_settings import CohortName


class Network(NetworkOptions):
    """The target `network`."""

    cohort: CohortName | None = None
    """Whose recordings; by default `study` if its sheet has rows, and otherwise `demo`."""
    method: str = "tds"
    """The estimator whose networks are analysed."""
    window: PositiveFloat = 300
    """For a method other than TDS: the seconds behind each network of the night's series."""
    states_over: Literal["night", "cohort"] = "night"
    """With `cohort`, one further set of states is fitted over all nights, and shared by them."""
    forests: bool = False
    """Whether random forests find the links and descriptors that tell the stages apart."""

    @model_validator(mode="after")
    def _states_can_be_shared(self) -> Self:
        if self.shares_states and self.clustering == "merge_neural_gas":
            raise ValueError(
                "merge_neural_gas needs a night's windows in order, so states_over must be night"
            )
        return self

    @property
    def shares_states(self) -> bool:
        """Whether states are fitted over the cohort."""
        return self.states_over == "cohort"

    @property
    def analysis(self) -> dict[str, object]:
        """The options of the library's functions."""
        return self.model_dump(include=set(NetworkOptions.model_fields))

    @property
    def is_tested(self) -> bool:
        """Whether a threshold needs surrogates."""
        return "significance" in (self.thresholds or ())
