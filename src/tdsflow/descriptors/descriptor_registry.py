"""The descriptors by name. `docs/descriptors.md` gives their definitions."""

from collections.abc import Callable
from typing import NamedTuple

from tdsflow.descriptors import cardiorespiratory, course, entropy, geometry, hrv
from tdsflow.descriptors.normal_intervals import Intervals
from tdsflow.descriptors.stretches import DescriptorOptions, Estimates, Stretches


class Descriptor(NamedTuple):
    """It gets any node, standardised. `origin` and `unit` lead back to its own scale."""

    compute: Callable[[Stretches, DescriptorOptions], Estimates]


class BeatDescriptor(NamedTuple):
    """It gets only the beat intervals, in ms."""

    compute: Callable[[Intervals, DescriptorOptions], Estimates]


DESCRIPTORS: dict[str, Descriptor | BeatDescriptor | cardiorespiratory.PairDescriptor] = {
    "hrv_time": BeatDescriptor(hrv.time_domain),
    "hrv_frequency": BeatDescriptor(hrv.frequency_domain),
    "hrv_poincare": BeatDescriptor(hrv.poincare),
    "sample_entropy": Descriptor(entropy.sample),
    "approximate_entropy": Descriptor(entropy.approximate),
    "permutation_entropy": Descriptor(entropy.permutation),
    "multiscale_entropy": Descriptor(entropy.multiscale),
    "symbolic_dynamics": Descriptor(entropy.symbolic),
    "dfa": Descriptor(geometry.dfa),
    "higuchi": Descriptor(geometry.higuchi),
    "lyapunov": Descriptor(geometry.lyapunov),
    "recurrence": Descriptor(geometry.recurrence),
    "false_neighbours": Descriptor(geometry.false_neighbours),
    "power": Descriptor(course.power),
    "envelope": Descriptor(course.envelope),
    "trend": Descriptor(course.trend),
    "changes": Descriptor(course.changes),
    "segmentation": Descriptor(course.segmentation),
    **cardiorespiratory.ENTRIES,
}
