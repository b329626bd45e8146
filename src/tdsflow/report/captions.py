"""How to read each figure of a night or a group, by the stem of its file."""

CAPTIONS = {
    "features": "The series that are correlated, over the hypnogram. Marked stretches are masked "
    "or missing, and cost the verdicts of all windows near them.",
    "delays": "The delay of one link in each window. Where it holds still, the link is stable.",
    "stage_means": "Mean link strength by stage. Each grey point is one subject; a line that "
    "falls means that the network loosens in that stage.",
    "systems": "The network of organ systems. A line is the mean strength of all links between two "
    "systems, and the number in a disc that of the links within one.",
    "graph": "The links whose strength is above the threshold. Among many nodes they are gathered "
    "by organ system and EEG band, and a line is the share of links that pass.",
    "graph_significant": "The links that pass the surrogate test, after correction within each "
    "stage. Among many nodes they are gathered as in the networks above.",
    "matrix": "Each cell is a link: the percentage of the stage's windows in which its delay is "
    "stable. Below the diagonal, lag zero is left out. Grey cells have no data.",
    "scalp": "Each head shows how strongly one organ is linked to one EEG band at each electrode. "
    "The nose is at the top, and each organ has its own scale.",
    "null": "The bars are strengths that chance gives, pooled over links; the marks along the top "
    "are the real links. Those to the right of the bars exceed chance.",
}
