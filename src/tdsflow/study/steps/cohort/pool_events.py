"""A cohort's link strength inside, outside and around scored events."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from tdsflow.core.artefacts import opened
from tdsflow.core.files import write_csv
from tdsflow.inference.event_options import EventOptions
from tdsflow.inference.event_pooling import COLUMNS, COURSE_COLUMNS, EventPool, overview
from tdsflow.records.record import Record
from tdsflow.study.analysed import Analysed, analysed, has_links
from tdsflow.timedelay.around_events import has_events


def run(folder: Path, options: EventOptions, min_windows: int, formats: list[str]) -> None:
    """Write events.csv and event_course.csv, and an overview with its figure into events/."""
    (folder / "events").mkdir(exist_ok=True)
    nights = analysed(folder) if has_links(folder) else Analysed(folder, [])
    records = [record for record in nights.records if _is_scored(nights, record, options)]
    if not records:
        write_csv(pd.DataFrame(columns=COLUMNS), folder / "events.csv")
        write_csv(pd.DataFrame(columns=COURSE_COLUMNS), folder / "event_course.csv")
        return

    from tdsflow.figures.event_plots import plot_events  # slow to import
    from tdsflow.figures.parts.style import save

    pool = EventPool(options, min_windows)

    def rows() -> Iterator[pd.DataFrame]:
        for record in records:
            yield pool.add(record, nights.read("stability", record.id))
        yield pool.summary

    write_csv(rows(), folder / "events.csv")
    course = pool.course()
    write_csv([*pool.night_courses, course], folder / "event_course.csv")
    write_csv(overview(pool.summary), folder / "events/overview.csv")
    figure = plot_events(pool.summary, course, nights.origin("stability"))
    save(figure, folder / "events/events", formats)


def _is_scored(nights: Analysed, record: Record, options: EventOptions) -> bool:
    """Looks at a night's events without loading its verdicts."""
    with opened(nights.path(record.id, "stability.nc")) as stability:
        return has_events(stability, options.kinds)
