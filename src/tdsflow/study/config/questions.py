"""A study's questions, as the config puts them."""

from typing import Any, Literal

from pydantic import Field, field_validator

from tdsflow.core.schema import Closed
from tdsflow.errors import lookup
from tdsflow.timedelay.link_measures import LINK_MEASURES


class Contrast(Closed):
    """One term of a linear model, tested over the subjects."""

    model: str
    """Columns of the sheet, such as `group + age + sex`."""
    term: str
    """The term of the model to test; the others are adjusted for."""
    permutations: int = Field(5000, ge=100, le=1_000_000)
    """The smallest p that can be reached is one over this."""
    reference: dict[str, str] = {}
    """The level to compare others with, as `group: healthy`; by default the first of A to Z."""
    compare: Literal["auto", "between", "within"] = "auto"
    """Between or within subjects; by default, wherever the term varies."""
    measure: str = "strength"
    """`strength`, `strength_without_lag_zero`, `excess` over `chance`, `delay` or `sign`."""

    @field_validator("measure")
    @classmethod
    def _known_measure(cls, name: str) -> str:
        return lookup(LINK_MEASURES, name, "measure", "").name

    @property
    def options(self) -> dict[str, Any]:
        """Those of the model, which descriptors and other estimators are tested with too."""
        own = {"formula": self.model, "n_permutations": self.permutations}
        return own | self.model_dump(include={"term", "reference", "compare"})


BUILT_IN = {
    "demo": {"planted": Contrast(model="group + age", term="group")},
    "cohort": {"severity": Contrast(model="ahi + age + bmi", term="ahi")},
}
