"""Which recordings each cohort has, and how each is analysed."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.parameters import Parameters, resolve
from tdsflow.physionet import ucddb
from tdsflow.simulate.demo_subjects import demo_subject
from tdsflow.study.config.settings import Config, Siesta
from tdsflow.study.sheet import Sample, read_sheet

ICARE_PATIENT = "0306"
ICARE_ID = f"icare{ICARE_PATIENT}"
_NIGHT = ("recording", "hypnogram")
_LISTING_1 = {"duration": 16_000, "drop_last_epoch": True}


@dataclass(frozen=True)
class Member:
    """A recording of a cohort."""

    sample: Sample
    parameters: Parameters
    made: tuple[str, ...] = ()  # the columns whose files a rule simulates or downloads
    montage: dict[str, str] | None = None  # in place of a file


def list_cohorts(config: Config, shipped: Callable[[str], str]) -> dict[str, dict[str, Member]]:
    """Members by cohort and id. `shipped` finds a file of `config/`."""
    listing1, method = shipped("config/montages/listing1.yaml"), config.method
    night = _ucddb(ucddb.PAPER_RECORD, listing1)
    paper = [Member(night, resolve("tdspy", _LISTING_1), _NIGHT)]
    if config.paper.icare_hours:
        channels = config.paper.icare_channels
        sample = Sample(id=ICARE_ID, recording=f"results/physionet/icare/{ICARE_PATIENT}")
        # Under `tdspy`, I-CARE's dead channels would each give links of 100 %.
        montage = None if channels == "all" else dict.fromkeys(channels, "eeg")
        paper.append(Member(sample, resolve("robust", {}), ("recording",), montage))
    with_legs = shipped("config/montages/ucddb.yaml")
    cohorts = {
        "demo": [Member(sample, method, _NIGHT) for sample in _demo(config, listing1)],
        "study": [Member(sample, method) for sample in _study(config)],
        "paper": paper,
        "cohort": [
            Member(_with_events(_ucddb(record, with_legs)), method, (*_NIGHT, "events"))
            for record in config.cohort.records
        ],
    }
    for name, subset in config.siesta.items():
        cohorts[f"siesta_{name}"] = [Member(s, resolve("tdspy", {})) for s in _siesta(subset)]
    return {name: {m.sample.id: m for m in members} for name, members in cohorts.items()}


def _ucddb(record: str, montage: str) -> Sample:
    stem = f"results/physionet/ucddb/{record}"
    files = {"recording": f"{stem}.rec", "hypnogram": f"{stem}_stage.txt"}
    return Sample.model_validate(files | {"id": record, "coding": "ucddb", "montage": montage})


def _with_events(night: Sample) -> Sample:
    return night.model_copy(update={"events": f"results/physionet/ucddb/{night.id}_respevt.txt"})


def _demo(config: Config, montage: str) -> list[Sample]:
    return [
        Sample(
            id=(name := f"sim{subject}-night{night}"),
            subject=f"sim{subject}",
            group=demo_subject(subject).group,
            covariates={"age": str(demo_subject(subject).age)},
            recording=f"results/demo/simulated/{name}.edf",
            hypnogram=f"results/demo/simulated/{name}_stage.txt",
            coding="ucddb",
            montage=montage,
        )
        for subject in range(1, config.demo.subjects + 1)
        for night in range(1, config.demo.nights + 1)
    ]


def _study(config: Config) -> list[Sample]:
    if "recordings" not in config.model_fields_set and not Path(config.recordings).exists():
        return []
    rows = [row.with_event_kinds(config.event_kinds) for row in read_sheet(config.recordings)]
    return [
        row
        if row.montage or row.features or not row.recording
        else row.model_copy(update={"montage": config.montage})
        for row in rows
    ]


def _siesta(subset: Siesta) -> list[Sample]:
    files = sorted(path for path in Path(subset.folder).glob("[!.]*") if path.is_file())
    stages = {
        path.stem.removesuffix("_stages"): path for path in files if path.stem.endswith("_stages")
    }
    tables = [
        path
        for path in files
        if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx")
        and path not in stages.values()
        and path.resolve() != Path(subset.matrix).resolve()
    ]
    lonely = [path.name for path in tables if path.stem not in stages]
    if lonely or not tables:
        cause = f"{lonely[0]} has no hypnogram" if lonely else "no feature table was found in it"
        raise InputError(subset.folder, cause, "Put NAME_stages.txt beside each NAME.csv")
    common = {"features": True, "coding": subset.coding}
    return [
        Sample.parse(
            {"id": t.stem, "recording": str(t), "hypnogram": str(stages[t.stem])} | common, t
        )
        for t in tables
    ]
