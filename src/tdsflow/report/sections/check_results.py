"""What each finding does not survive, in sentences, from checks.csv."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from tdsflow.core.files import read_csv
from tdsflow.figures.parts.finding_names import finding_name, leading
from tdsflow.figures.parts.words import capital
from tdsflow.inference.checks.check_registry import AS_FOUND, CHECKS
from tdsflow.inference.checks.survival import FAILS, NOT_MADE, SURVIVES, UNCERTAIN
from tdsflow.report.html import Html, folded
from tdsflow.report.prose import counted, listed, p_value, rounded
from tdsflow.report.results import Results

_OF_STAGE_TEST = ["group", "measure", "first", "second"]
_CAPTION = (
    "Estimates with 95 % intervals; the dashed line is the estimate as found. A finding does not "
    "survive a check that leaves less than half of it, or a third if subjects are left out. "
    "It is uncertain if it otherwise keeps under half, or is no longer significant. "
    "Prewhitening and other windows change the strength of all links, so their estimates are "
    "drawn on the scale of the finding. All numbers are in checks.csv."
)


def checks_of(results: Results) -> pd.DataFrame | None:
    """None if the checks are turned off, or nothing passes, or an earlier release made the run."""
    if not (results.folder / "checks.csv").is_file():
        return None
    checks = results.read("checks.csv")
    return None if checks.empty else checks


def of_stage_test(checks: pd.DataFrame | None, test: pd.Series) -> tuple[bool, str]:
    """Whether a row of stage_tests.csv that passes is fragile, and what it survives."""
    rows = _by_stage_test(checks).get(tuple(test[_OF_STAGE_TEST]))
    if rows is None:
        return False, "It was not checked."
    return bool(rows["fragile"].iloc[0]), survival(rows)


def stage_test_notes(checks: pd.DataFrame | None, tests: pd.DataFrame) -> list[str]:
    """For a cell beside each row of stage_tests.csv; empty if the row does not pass."""
    checked, notes = _by_stage_test(checks), []
    for key in tests[_OF_STAGE_TEST].itertuples(index=False, name=None):
        if (rows := checked.get(key)) is None:
            notes.append("")
        elif rows["fragile"].iloc[0]:
            notes.append("fragile")
        else:
            notes.append(f"survives {(rows['verdict'] == SURVIVES).sum()} of {len(rows) - 1}")
    return notes


def _by_stage_test(checks: pd.DataFrame | None) -> dict[object, pd.DataFrame]:
    return {} if checks is None else dict(list(checks.groupby(_OF_STAGE_TEST)))


def of_contrast(checks: pd.DataFrame | None, name: str) -> list[str]:
    """The leading results of one contrast, each with what it survives."""
    if checks is None:
        return []
    said = []
    shown = leading(checks)
    for _, found in shown[shown["contrast"] == name].iterrows():
        effect = f"the effect of “{found['effect']}” on {finding_name(found)}"
        size = f"{rounded(found['estimate'])} ({rounded(found['low'])} to {rounded(found['high'])})"
        if found["fragile"]:
            opening = f"The fragile estimate of {effect} is {size}."
        else:
            opening = f"{capital(effect)} is {size}."
        said.append(f"{opening} {survival(checks[checks['finding'] == found['finding']])}")
    return said


def of_the_others(checks: pd.DataFrame | None) -> str:
    """The results that pass, but have no sentence of their own."""
    if checks is None:
        return ""
    others = checks[~checks["finding"].isin(leading(checks)["finding"])]
    others = others[others["check"] != AS_FOUND]
    if others.empty:
        return ""
    made = others[others["verdict"] != NOT_MADE]
    count = others["finding"].nunique()
    whole = (made["verdict"] == SURVIVES).groupby(made["finding"]).all().sum()
    text = (
        f"Of {counted(count, 'further result')} that pass{'es' if count == 1 else ''}, "
        f"{whole or 'none'} survive{'s' if whole < 2 else ''} every check that could be made."
    )
    if fragile := others.loc[others["fragile"], "finding"].nunique():
        text += f" {fragile:,} {'is' if fragile == 1 else 'are'} fragile."
    if len(failed := made.loc[made["verdict"] == FAILS, "check"].value_counts()):
        action = capital(CHECKS[str(failed.index[0])].action)
        text += f" {action} removes the most: {failed.iloc[0]:,} of {count:,}."
    return f"{text} Each is in checks.csv."


def survival(rows: pd.DataFrame) -> str:
    """Of one finding's rows: what it fails, where it is uncertain, and what was not checked."""
    rows = rows[rows["check"] != AS_FOUND]
    with_verdict = dict(list(rows.groupby("verdict")))
    said = []
    if (failed := with_verdict.get(FAILS)) is not None:
        losses = [
            f"{CHECKS[check].action} ({_left(kept)})"
            for check, kept in zip(failed["check"], failed["kept"], strict=True)
        ]
        said.append(f"It does not survive {_any_of(losses)}.")
    if UNCERTAIN in with_verdict:
        doubts = [
            f"{CHECKS[row['check']].action} ({_left(row['kept'])}; p {p_value(row['p'])})"
            for row in with_verdict[UNCERTAIN].to_dict("records")
        ]
        said.append(f"It is uncertain whether it survives {_any_of(doubts)}.")
    if SURVIVES in with_verdict:
        count = len(with_verdict[SURVIVES])
        share = "all" if count == len(rows) else f"{count} of the"
        said.append(f"It survives {share} {len(rows)} checks.")
    if NOT_MADE in with_verdict:
        for note, own in with_verdict[NOT_MADE].groupby("note", sort=False):
            actions = _any_of(CHECKS[check].action for check in own["check"])
            said.append(f"It was not checked by {actions}, since {note}.")
    return " ".join(said)


def figure(results: Results) -> Html:
    """Folded, so that the summary stays short."""
    picture = results.picture("checks/estimates.png", _CAPTION)
    return folded("The estimates under each check", picture) if picture else picture


def _left(kept: float) -> str:
    return f"{100 * kept:z.0f} % is left" if kept >= 0 else "its sign turns"


def _any_of(actions: Iterable[str]) -> str:
    """Such as "a, b or c"."""
    *others, last = actions
    return f"{', '.join(others)} or {last}" if others else last


def methods(folder: Path) -> list[str]:
    """For the methods paragraph."""
    if not (folder / "checks.csv").is_file():
        return []
    checks = read_csv(folder / "checks.csv")
    made = checks.loc[(checks["verdict"] != NOT_MADE) & (checks["check"] != AS_FOUND), "check"]
    if made.empty:
        return []
    return [
        "Each result that passed its corrected test was checked by "
        f"{listed(own.action for name, own in CHECKS.items() if name in set(made))}.",
        "It survived a check if it kept at least half of its estimate, and its uncorrected p "
        "stayed significant.",
    ]
