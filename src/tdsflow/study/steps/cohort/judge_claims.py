"""The verdict on each of the paper's claims. Only its own recordings can reproduce one."""

from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import read_artefact
from tdsflow.core.files import write_csv
from tdsflow.core.provenance import recall
from tdsflow.errors import already_warned
from tdsflow.features.taper import TAPERS
from tdsflow.inference.pooling import subject_mean
from tdsflow.physionet.ucddb import PAPER_SHA256
from tdsflow.study.analysed import Analysed, analysed
from tdsflow.text.typed_labels import EVERYONE
from tdsflow.timedelay.enough import least_verdicts_of
from tdsflow.validation.claims import judge, method_and_chance, read_claims
from tdsflow.validation.rerun import strength_under_taper


def run(folder: Path, claims_file: Path, references: list[str], min_windows: int) -> None:
    """Write claims.csv."""
    kinds = analysed(folder).by_kind()
    evidence = {"software": read_artefact(folder / "agreement.nc")}
    if folder.name == "paper":
        evidence |= {kind: own.read("strength", own.records[0].id) for kind, own in kinds.items()}
        evidence |= {name: read_artefact(folder / f"references/{name}.nc") for name in references}
        papers_own = set(evidence)
        if (
            "sleep" in evidence
            and PAPER_SHA256 not in recall(evidence["sleep"], "sources").values()
        ):
            papers_own.remove("sleep")
    else:
        evidence["sleep"] = read_artefact(folder / "group.nc").sel(group=EVERYONE)
        papers_own = {"software"}

    by_taper: dict[str, dict[str, xr.Dataset]] = {taper: {} for taper in TAPERS}
    for kind, nights in kinds.items():
        for name, mean in _means_by_taper(nights, min_windows).items():
            by_taper[name][kind] = mean.to_dataset(name="strength")
    claims = read_claims(claims_file)
    verdicts = judge(claims, evidence, papers_own)
    write_csv(verdicts.join(method_and_chance(claims, evidence, by_taper)), folder / "claims.csv")


def _means_by_taper(nights: Analysed, min_windows: int) -> dict[str, xr.DataArray]:
    """Under the tapers in which every recording can be had."""
    found: dict[str, dict[str, tuple[xr.DataArray, xr.DataArray]]] = {taper: {} for taper in TAPERS}
    for record in nights.records:
        features, stability = (
            nights.read("features", record.id),
            nights.read("stability", record.id),
        )
        for taper in TAPERS:
            with already_warned():
                result = strength_under_taper(features, stability, taper)
            if result is not None:
                found[taper][record.id] = result["strength"], result["n_windows"]
    least = least_verdicts_of(stability)
    return {
        taper: subject_mean(nights.records, own.__getitem__, min_windows, least)
        for taper, own in found.items()
        if len(own) == len(nights.records)
    }
