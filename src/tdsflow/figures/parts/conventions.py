"""The colours and orders that figures and pages share. It needs no matplotlib."""

from collections.abc import Iterable

from tdsflow.scoring.stage_labels import UNSCORED

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
BLUE, RED, GREEN, PURPLE, ORANGE, SKY = PALETTE[:6]
GREY = "#999999"
SYSTEM_COLOURS = {
    "brain": BLUE,
    "heart": RED,
    "respiration": GREEN,
    "eye": ORANGE,
    "chin": PURPLE,
    "leg": SKY,
    "muscle": PURPLE,
}
_TOP_DOWN = ("wake", "rem", "N1", "N2", "light", "N3", "N4", "deep")


def stages_top_down(labels: Iterable[str]) -> list[str]:
    """The scored stages among `labels`, as a hypnogram stacks them."""
    present = [str(stage) for stage in dict.fromkeys(labels) if stage != UNSCORED]
    return [s for s in _TOP_DOWN if s in present] + [s for s in present if s not in _TOP_DOWN]
