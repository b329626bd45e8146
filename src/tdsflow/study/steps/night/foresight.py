"""Refusing from the header what a later stage would refuse, before the features are computed."""

import xarray as xr

from tdsflow.core.provenance import source_name
from tdsflow.errors import already_warned
from tdsflow.scoring.staging import scored_stages
from tdsflow.significance.chance import check_null_size
from tdsflow.study.steps.night.night_folder import Choices
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of
from tdsflow.timedelay.delays import windows_of
from tdsflow.timedelay.stability import check_windows_give_verdicts
from tdsflow.timedelay.windows import count_links


def check_all_stages(outline: xr.Dataset, choices: Choices) -> None:
    """For a process that goes on to the links and their test."""
    parameters = choices.parameters
    windows = windows_of(outline, parameters)
    check_windows_give_verdicts(
        source_name(outline),
        len(windows.starts),
        outline.sizes["time"] / windows.rate,
        windows.reach / windows.rate,
        parameters,
    )
    starts = outline["time"].values[windows.starts]
    with already_warned():
        hypnogram = hypnogram_of(choices.source)
        staging = scored_stages(hypnogram, outline, starts, parameters.window, parameters)
    if choices.null != "shift":
        check_null_size(choices.surrogates, len(staging.stages), count_links(outline))
