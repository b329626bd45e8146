"""What a finding of checks.csv is called, and which few of them a page shows."""

import pandas as pd

from tdsflow.figures.parts.words import stage_words
from tdsflow.inference.checks.check_registry import AS_FOUND
from tdsflow.text.typed_labels import EVERYONE
from tdsflow.timedelay.link_measures import LINK_MEASURES
from tdsflow.timedelay.scopes import BETWEEN, WITHIN

_MOST_OF_A_CONTRAST = 2


def finding_name(row: pd.Series) -> str:
    """Such as "the links between brain and heart in deep sleep", to stand within a sentence."""
    if pd.isna(row["contrast"]):
        whose = "" if row["group"] == EVERYONE else f" in the group {row['group']}"
        stages = f"{stage_words(row['first'])} minus {stage_words(row['second'])}"
        return f"{row['measure']}{whose}, {stages}"
    source, target = row["source"], row["target"]
    if row["level"] == "network":
        what = "the whole network"
    elif row["level"] == "component":
        what = f"the links of component {row['component']:.0f}"
    elif row["level"] == "link":
        what = f"the link of {source} and {target}"
    elif source == target:
        what = f"the links within the system {source}"
    else:
        what = f"the links between {source} and {target}"
    if row["measure"] != "strength":
        what = f"the {LINK_MEASURES[row['measure']].words} of {what}"
    return f"{what} in {stage_words(row['stage'])}"


def leading(checks: pd.DataFrame) -> pd.DataFrame:
    """The rows `as_found` of each contrast's first findings, and of each scope's clearest one."""
    found = checks[checks["check"] == AS_FOUND]
    of_contrasts = found.groupby("contrast", sort=False).head(_MOST_OF_A_CONTRAST)
    of_stages = found[found["contrast"].isna()]
    means = [f"mean strength {scope}" for scope in (BETWEEN, WITHIN)]
    main = of_stages[(of_stages["group"] == EVERYONE) & of_stages["measure"].isin(means)]
    chosen = main.drop_duplicates("measure") if len(main) else of_stages.head(1)
    return found[found.index.isin([*of_contrasts.index, *chosen.index])]


def is_fragile(tests: pd.DataFrame) -> pd.Series:
    """For each row of a table of contrasts. One that 0.2.0 stored does not say."""
    return tests["fragile"].eq(True) if "fragile" in tests else pd.Series(False, tests.index)
