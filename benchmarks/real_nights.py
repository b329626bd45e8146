"""`python -m benchmarks.real_nights DATA` prints the figures of docs/real-nights.md.

DATA is the folder of real recordings that the tests use. That page's figure is drawn anew too.
"""

import sys
import warnings
from pathlib import Path

import pandas as pd
import xarray as xr
from tabulate import tabulate

import tdsflow
from benchmarks.real_leaders import leaders
from tdsflow.core.arrays import mean_of_valid
from tdsflow.figures.parts.style import save
from tdsflow.inference.group_means import group_strength
from tdsflow.inference.stages.stage_tests import stage_tests
from tdsflow.parameters import Parameters
from tdsflow.records.record import Record
from tdsflow.timedelay.delays import compute_delays
from tdsflow.timedelay.link_summary import stage_summary
from tdsflow.timedelay.scopes import scopes
from tdsflow.timedelay.stability import compute_stability
from tdsflow.timedelay.strength import compute_strength


def night(folder: Path, stages: Path, name: str, taper: str) -> xr.Dataset:
    """The verdicts of heart rate and five bands."""
    eeg, beats = folder / f"{name}_eeg.edf", folder / f"{name}_beats.txt"
    features = tdsflow.extract_features(eeg, beats=beats, taper=taper)
    hypnogram = tdsflow.read_hypnogram(stages / f"{name}_stage.txt", "ucddb")
    return compute_stability(compute_delays(features, Parameters()), hypnogram, Parameters())


def cohort(data: Path, taper: str) -> pd.DataFrame:
    """Wake against deep sleep, over the subjects who have both."""
    folder = data / "ucddb-cohort"
    names = sorted(path.name.removesuffix("_eeg.edf") for path in folder.glob("*_eeg.edf"))
    nights = {name: night(folder, data / "ucddb", name, taper) for name in names}
    samples = [Record(id=name) for name in names]
    least = Parameters().least_verdicts
    group = group_strength(samples, lambda name: compute_strength(nights[name]), least)
    tests = stage_tests(group, samples, nights.__getitem__, 7)
    tests = tests.query("first == 'wake' and second == 'deep'").set_index("measure")
    rows = []
    for scope, links in scopes(group).items():
        for variable, suffix in (("member_strength", ""), ("member_lagged", ", without lag zero")):
            values = group[variable].isel(link=links).sel(stage=["wake", "deep"]).values
            wake, deep = pd.DataFrame(mean_of_valid(values)).dropna().mean()
            test = tests.loc[f"mean strength {scope}{suffix}"]
            higher = f"{test['n_first_higher']} of {test['n_subjects']}"
            rows.append((taper, scope + suffix, wake, deep, higher, f"{test['p']:.1g}"))
    return pd.DataFrame(rows, columns=["Taper", "Links", "Wake", "Deep", "Wake higher", "p"])


def main(data: Path) -> None:
    """The cohort under both tapers, then the one whole night."""
    warnings.simplefilter("ignore", tdsflow.TdsflowWarning)  # of the gaps, which are known
    whole = compute_strength(night(data / "ucddb018", data / "ucddb018", "ucddb018", "hann"))
    both = pd.concat(cohort(data, taper) for taper in ("hann", "none"))
    for table in (both, stage_summary(whole, 7, 0.05)):
        print(tabulate(table, "keys", "github", ".1f", showindex=False, disable_numparse=[5]), "\n")
    print(tabulate(leaders(data), "keys", "github", showindex=False, disable_numparse=True), "\n")
    figure = tdsflow.plot_graph(whole.assign_attrs(recording="ucddb018"))
    save(figure, Path(__file__).parents[1] / "docs" / "networks")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
