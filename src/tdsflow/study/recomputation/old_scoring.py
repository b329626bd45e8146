"""The stages of a recording that 0.1.0 analysed, which stored those of its windows alone."""

import numpy as np
import xarray as xr

from tdsflow.errors import InputError
from tdsflow.parameters import Parameters
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.staging import scored_stages

_NEED_THE_HYPNOGRAM = ("stages", "drop_transitions", "drop_last_epoch", "leave_out_events")


def is_scoring_of(
    hypnogram: Hypnogram, stability: xr.Dataset, features: xr.Dataset, old: Parameters
) -> bool:
    """Whether a hypnogram gives the stages that were stored."""
    found = scored_stages(hypnogram, features, stability["window"].values, old.window, old)
    return bool(np.array_equal(found.labels, stability["stage"].values))


def hypnogram_of_windows(
    stability: xr.Dataset, old: Parameters, new: Parameters, source: str
) -> Hypnogram:
    """Each window's stage lasts until the next window. Dropped epochs are already unscored."""
    changed = [name for name in _NEED_THE_HYPNOGRAM if getattr(old, name) != getattr(new, name)]
    if old.drop_transitions and (old.window, old.step) != (new.window, new.step):
        changed.append("drop_transitions with other windows")
    if changed:
        cause = f"{changed[0]} needs its hypnogram, which tdsflow 0.1.0 did not store"
        raise InputError(
            source, cause, "Put that file where the sheet says, or run the study again"
        )
    onsets = stability["window"].values
    ends = np.append(onsets[1:], onsets[-1] + old.step)
    return Hypnogram(onsets, ends, stability["stage"].values.astype(str), source, old.step)
