"""The measures of a link: each is one number for a night or subject, a stage and a link."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from tdsflow.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

LEAST_STABLE = 5  # stable windows behind a subject's delay or sign; one chance run gives fewer


class Measure(NamedTuple):
    """What pooling, models, figures and the export need to know of a measure."""

    name: str  # of its column in tables, and of its variable in group means
    words: str
    unit: str
    unit_of_difference: str
    needs_surrogates: bool = False
    while_stable: bool = False  # it rests on the stable windows only
    directed: bool = False  # it changes its sign when the link's ends are swapped

    @property
    def weight(self) -> str:
        """The column or variable that counts the windows on which it rests."""
        return "n_stable" if self.while_stable else "n_windows"

    @property
    def label(self) -> str:
        """For an axis or a heading."""
        return self.words if self.unit == "1" else f"{self.words} ({self.unit})"

    def absent_from(self, source: object) -> InputError:
        """The error for results that lack it."""
        if self.needs_surrogates:
            cause = f"the measure '{self.name}' needs surrogates, and these links have none"
            remedy = "Set significance.surrogates above 0, or use the results of link_significance"
        else:
            cause = f"it has no column '{self.name}'"
            remedy = "Make the table with link_table or Study.links, from the results of tds"
        return InputError(source, cause, remedy)


_POINTS = "percentage points"
LINK_MEASURES = {
    measure.name: measure
    for measure in (
        Measure("strength", "link strength", "%", _POINTS),
        Measure("strength_without_lag_zero", "link strength without lag zero", "%", _POINTS),
        Measure("chance", "chance level", "%", _POINTS, needs_surrogates=True),
        Measure("excess", "excess over chance", "%", _POINTS, needs_surrogates=True),
        Measure("delay", "delay of the target", "s", "s", while_stable=True, directed=True),
        Measure("sign", "mean sign of the correlation", "1", "1", while_stable=True),
    )
}


def measures_in(result: "xr.Dataset") -> dict[str, "xr.DataArray"]:
    """The measures that a result holds, by name, also if an earlier release stored it."""
    found = {name: result[name] for name in LINK_MEASURES if name in result}
    if "delay" in found and "stage" not in found["delay"].dims:
        del found["delay"]  # in a night's result, that is the delay of each window
    if "typical_delay" in result:
        found["delay"] = result["typical_delay"]
    if "null_mean" in result and "strength" in result:
        found["chance"] = result["null_mean"]
        found["excess"] = result["strength"] - result["null_mean"]
    return {name: found[name] for name in LINK_MEASURES if name in found}


def measures_of_any(results: Iterable["xr.Dataset"]) -> list[Measure]:
    """The measures that at least one of the results holds."""
    names = {name for result in results for name in measures_in(result)}
    return [measure for measure in LINK_MEASURES.values() if measure.name in names]
