"""The workflow's configuration. The schemas and the reference in the docs are made from this."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from tdsflow.core.schema import Closed, Given, Texts
from tdsflow.coupling.own import with_checksums
from tdsflow.descriptors.stretches import DescriptorOptions
from tdsflow.errors import InputError
from tdsflow.inference.event_options import EventOptions
from tdsflow.parameters import THRESHOLD, Parameters, resolve
from tdsflow.physionet import ucddb
from tdsflow.scoring.events.assignments import Assignments
from tdsflow.study.config.compare_settings import Compare
from tdsflow.study.config.network_settings import Network
from tdsflow.study.config.questions import Contrast
from tdsflow.study.exclusions import Exclusions
from tdsflow.study.sheet import ID_PATTERN
from tdsflow.text.typed_labels import EVERYONE
from tdsflow.text.yaml_file import read_yaml
from tdsflow.timedelay.link_measures import LINK_MEASURES

CONFIG_FILE = Path("config/config.yaml")
Name = Annotated[str, StringConstraints(pattern=f"^{ID_PATTERN}$")]


class Figures(Closed):
    """How networks are drawn."""

    threshold: float = Field(THRESHOLD, ge=0, le=100)
    """Links above this percentage are drawn and counted."""
    formats: list[Literal["png", "pdf", "svg"]] = ["png"]
    """File types of the figures. PNG is always written, for the report."""


class Significance(Closed):
    """The test of each link."""

    surrogates: int = Field(1000, ge=0, le=1_000_000)
    """Surrogates for each recording; 0 turns the test off."""
    method: Literal["shift", "phase", "aaft"] = "shift"
    """The kind of surrogate."""
    alpha: float = Field(0.05, gt=0, lt=1)
    """Links with q below this are drawn as significant."""
    given: Given = []
    """`all`, or nodes: test each link again without their influence, which gives `p_direct`."""


class Demo(Closed):
    """The simulated cohort."""

    subjects: int = Field(8, ge=1)
    """Simulated subjects: in turn a control and a patient."""
    nights: int = Field(1, ge=1)
    """Nights of each."""
    hours: float = Field(1.7, ge=0.1, le=24)
    """Length of a night."""


class Downloads(Closed):
    """Fetching from PhysioNet."""

    folder: str = "resources/physionet"
    """Where verified files are kept. Snakemake never deletes them."""
    connections: int = Field(8, ge=1, le=8)
    """Connections at once, over all jobs. More than 8 time out."""


class Paper(Closed):
    """The reproduction. Its method is fixed to the paper's, whatever `preset` says."""

    icare_channels: Literal["all"] | list[str] = ["Fp1", "C3", "O1", "Fp2", "C4", "O2"]
    """EEG channels for Fig. 8, or `all`."""
    icare_hours: int = Field(8, ge=0)
    """Recorded hours for Fig. 8; 0 leaves I-CARE out."""


class Cohort(Closed):
    """Group statistics, and the target `cohort`."""

    records: Texts = Field(list(ucddb.RECORDS), min_length=1)
    """The ucddb records of the target `cohort`."""
    min_windows: int | None = Field(None, ge=1)
    """The verdicts that a subject's link needs in a stage; by default 4 stability windows, 20."""
    check_findings: bool = True
    """Repeat each result that passes under [nine checks](../docs/checks.md)."""


class Reference(Closed):
    """A published matrix to set beside the target `study`."""

    matrix: str
    """A table of link strengths in percent."""
    group: str = EVERYONE
    """The group to compare with it."""
    names: dict[str, str] = {}
    """The table's names of nodes, systems or stages, each with ours."""


class Siesta(Closed):
    """One SIESTA subset, for those who have it."""

    folder: str
    """Feature tables `NAME.csv`, each with a hypnogram `NAME_stages.txt`."""
    matrix: str
    """The published link strengths in percent."""
    coding: str | None = None
    """The coding of the hypnograms, if they are numeric."""


class Config(Closed):
    """The content of `config/config.yaml`. Every key is optional."""

    preset: Annotated[str, StringConstraints(to_lower=True)] = "robust"
    """`robust`, `tdspy`, `krefting` or `bashan` (which is second-hand)."""
    parameters: dict[str, object] = {}
    """Parameters that differ from the preset."""
    recordings: str = "config/recordings.tsv"
    """The sample sheet of the target `study`."""
    montage: str | None = None
    """The montage for rows of the sheet that name none; by default inferred."""
    event_kinds: Assignments = None
    """The kinds of events' labels, as `{Unsure: hypopnoea}`. A row of the sheet overrules it."""
    seed: int = Field(0, ge=0)
    """For simulation, surrogates, resampling and clustering."""
    physionet: Texts = Field(
        ["https://physionet-open.s3.amazonaws.com", "https://physionet.org/files"], min_length=1
    )
    """Local folders, which are looked in first, and base URLs."""
    downloads: Downloads = Downloads()
    figures: Figures = Figures()
    significance: Significance = Significance()
    demo: Demo = Demo()
    paper: Paper = Paper()
    cohort: Cohort = Cohort()
    contrasts: dict[Name, Contrast] = {}
    """Questions by name: `severity: {model: ahi + age + sex, term: ahi}`."""
    exclude: Exclusions = Exclusions()
    events: EventOptions = EventOptions()
    compare: Compare = Compare()
    network: Network = Network()
    descriptors: DescriptorOptions = DescriptorOptions()
    coupling: dict[str, dict[str, object]] = {}
    """By method, options like `granger: {order: 5}`, or `mine: {function: FILE.py:f}`."""
    references: dict[Name, Reference] = {}
    """Published matrices by name."""
    siesta: dict[Literal["bashan", "krefting"], Siesta] = {}
    """The subsets of the paper's Table 4."""

    @property
    def method(self) -> Parameters:
        """The preset with its changes."""
        return resolve(self.preset, self.parameters, CONFIG_FILE)

    @property
    def least_windows(self) -> int:
        """The verdicts that a subject's link needs in a stage, in all results over subjects."""
        return self.cohort.min_windows or self.method.least_verdicts

    def options_of(self, methods: Collection[str] | None) -> dict[str, dict[str, object]]:
        """The entries of `coupling` for some methods or all, so that the others cause no rerun."""
        return {name: own for name, own in self.coupling.items() if name in (methods or [name])}


def load_config(overrides: Mapping[str, object], use_file: bool) -> Config:
    """The defaults, then `config/config.yaml`, then `--config` and `--configfile`."""
    content = read_yaml(CONFIG_FILE) if use_file and CONFIG_FILE.exists() else None
    if not isinstance(content, dict | None):
        raise InputError(CONFIG_FILE, "it is not a mapping", "Write 'key: value' lines")
    source = f"{CONFIG_FILE} or the command line" if overrides else CONFIG_FILE
    merged = _merged(content or {}, overrides)
    if misplaced := sorted(set(merged) & set(Parameters.model_fields)):
        raise InputError(source, f"'{misplaced[0]}' is a parameter", "Put it under 'parameters:'")
    # A section whose entries are all commented out is read as None.
    config = Config.parse({key: v for key, v in merged.items() if v is not None}, source)
    resolve(config.preset, config.parameters, source)
    if unknown := sorted(set(config.cohort.records) - set(ucddb.RECORDS)):
        raise InputError(source, f"ucddb has no record '{unknown[0]}'", "Name one like ucddb002")
    for name, contrast in config.contrasts.items():
        measure = LINK_MEASURES[contrast.measure]
        if measure.needs_surrogates and not config.significance.surrogates:
            raise measure.absent_from(f"contrast '{name}'")
    return config.model_copy(update={"coupling": with_checksums(config.coupling)})


def _merged(base: Mapping[str, object], changes: Mapping[str, object]) -> dict[str, object]:
    result = dict(base)
    for key, new in changes.items():
        old = base.get(key)
        result[key] = (
            _merged(old, new) if isinstance(old, Mapping) and isinstance(new, Mapping) else new
        )
    return result
