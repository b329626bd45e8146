"""What each node does, and what heart and breathing do together."""

from tdsflow.core.files import write_csv
from tdsflow.descriptors.breathing_channel import Breathing, breathing_node, read_breathing
from tdsflow.descriptors.descriptor_table import describe_night, pair_measures
from tdsflow.descriptors.stretches import DescriptorOptions
from tdsflow.errors import already_warned
from tdsflow.study.steps.night.find_features import recording_of
from tdsflow.study.steps.night.night_folder import Night
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of


def run(night: Night, options: DescriptorOptions) -> None:
    """Write descriptors.csv, and into descriptors/ the synchrogram if the night has one."""
    features, choices = night["features"], night.choices
    table, paired = describe_night(
        features,
        hypnogram_of(choices.source),
        breathing := _breathing(night, options),
        choices.parameters,
        options,
        night.threads,
    )
    folder = night.folder / "descriptors"
    folder.mkdir(parents=True, exist_ok=True)
    if breathing is not None and (table["descriptor"] == "sync_percent").any():
        from tdsflow.figures.parts.style import save  # slow to import
        from tdsflow.figures.synchrogram import plot_synchrogram

        figure = plot_synchrogram(paired, options.heart_and_breathing, features, breathing.node)
        save(figure, folder / "synchrogram", choices.formats)
    write_csv(table, night.folder / "descriptors.csv")


def _breathing(night: Night, options: DescriptorOptions) -> Breathing | None:
    """The recording is opened only if it has the signals, and a measure needs them."""
    source, features = night.choices.source, night["features"]
    if source.recording is None or source.features or not pair_measures(options):
        return None
    node = breathing_node(features, options.heart_and_breathing.breathing)
    if node is None:
        return None
    with already_warned():
        return read_breathing(recording_of(source.recording, source), features, node)
