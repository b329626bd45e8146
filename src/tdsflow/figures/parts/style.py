"""What all figures share: colours, panels, the mark for simulated data, and saving."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from tdsflow.core.files import PathLike, whole_or_nothing
from tdsflow.core.provenance import is_simulated
from tdsflow.errors import InputError, suggest
from tdsflow.figures.parts.conventions import BLUE, ORANGE, PALETTE, PURPLE, SKY
from tdsflow.timedelay.links import upper

_STAGE_COLOURS = {"wake": ORANGE, "light": SKY, "deep": BLUE, "rem": PURPLE, "all": "#555555"}
_DPI = 130
_UNDATED: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def plain(text: object) -> str:
    """Users' text as matplotlib must be given it, so as not to read it as mathematics."""
    return str(text).replace("$", r"\$")


def stage_label(stage: object) -> str:
    """A stage as readers expect it."""
    return {"rem": "REM", "all": "all stages"}.get(str(stage), plain(stage))


def stage_names(stages: Iterable[str]) -> list[str]:
    """Stages as the labels of ticks."""
    return ["REM" if stage == "rem" else stage for stage in stages]


def counted(count: int, noun: str) -> str:
    """Such as "1 link" or "2 links"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def round_up(strength: float) -> float:
    """The top of a colour scale. It is never so low that chance would look strong."""
    return 10.0 if math.isnan(strength) else 10.0 * max(1, math.ceil(strength / 10))


def stage_colour(stage: str, position: int) -> str:
    """Sleep stages have fixed colours; others take theirs from their position."""
    return _STAGE_COLOURS.get(stage, PALETTE[position % len(PALETTE)])


def chosen_stages(result: xr.Dataset, stages: str | Iterable[str] | None) -> list[str]:
    """The stages asked for; by default each scored one, or `all` if there are none."""
    present = result["stage"].values.tolist()
    if stages is None:
        return [stage for stage in present if stage != "all"] or ["all"]
    stages = [stages] if isinstance(stages, str) else list(stages)
    for stage in stages:
        if stage not in present:
            raise InputError("figure", f"unknown stage '{stage}'", suggest(stage, present))
    return stages


def stages_with_data(result: xr.Dataset, variable: str = "strength") -> list[str]:
    """The default stages, less those in which no link has a value, unless that leaves none."""
    stages = chosen_stages(result, None)
    known = [s for s in stages if not np.isnan(upper(result[variable].sel(stage=s).values)).all()]
    return known or stages


def panels(
    count: int, width: float, height: float, columns: int = 2, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    """A grid of `count` panels, each of the given size in inches, that lays itself out."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(columns * width + 0.8, rows * height + 0.5), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, sharey=sharey).ravel())
    for spare in axes[count:]:
        spare.remove()
    for axis in axes[:count]:
        axis.spines[["top", "right"]].set_visible(False)
    return figure, axes[:count]


def say_empty(axis: Axes, text: str) -> None:
    """Say in a panel why it shows nothing."""
    axis.text(0.5, 0.5, text, ha="center", va="center", color="#555555", transform=axis.transAxes)


def label_ticks(axis: Axis, labels: Sequence[object], size: float = 9, rotation: float = 0) -> None:
    """Put users' labels at 0, 1, 2 and so on of an x or y axis."""
    texts = [plain(label) for label in labels]
    axis.set_ticks(np.arange(len(texts)), texts, fontsize=size, rotation=rotation)
    if 0 < rotation < 90:
        for text in axis.get_ticklabels():
            text.set(ha="right", rotation_mode="anchor")


def heading(dataset: xr.Dataset, what: str, subject: str | None = None) -> str:
    """The name of a figure and its data. Simulated data are always called so."""
    subject = dataset.attrs.get("recording", "") if subject is None else subject
    text = f"{what}: {subject}" if subject else what
    return f"{text} (SIMULATED DATA)" if is_simulated(dataset) else text


def titled(figure: Figure, dataset: xr.Dataset, what: str, subject: str | None = None) -> Figure:
    """Give a figure that lays itself out its heading."""
    figure.suptitle(plain(heading(dataset, what, subject)), wrap=True)
    return figure


def save(figure: Figure, stem: PathLike, formats: Iterable[str] = ("png",)) -> None:
    """Write `stem.png` and so on. The same figure gives the same bytes, and text stays text."""
    for suffix in sorted(set(formats)):
        with whole_or_nothing(Path(f"{stem}.{suffix}")) as partial:
            if suffix == "png":
                _picture(figure).save(partial, format="png", compress_level=4)
                continue
            with rc_context({"svg.fonttype": "none", "svg.hashsalt": "", "pdf.fonttype": 42}):
                figure.savefig(partial, format=suffix, dpi=_DPI, metadata=_UNDATED.get(suffix))


def _picture(figure: Figure) -> Image.Image:
    """In 256 colours, which makes a far smaller file, unless the colours are a matrix's values."""
    figure.set_dpi(max(figure.dpi, _DPI))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    picture = Image.fromarray(pixels).convert("RGB")
    if any(np.ndim(image.get_array()) == 2 for axis in figure.axes for image in axis.images):  # type: ignore[arg-type]
        return picture
    picture = picture.quantize(method=Image.Quantize.FASTOCTREE)
    palette = np.array(picture.getpalette(), np.uint8).reshape(-1, 3)
    palette[palette.min(axis=1) > 250] = 255  # the background was averaged with what is near white
    picture.putpalette(palette.tobytes())
    return picture
