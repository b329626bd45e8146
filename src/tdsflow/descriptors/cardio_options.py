"""The options of the descriptors of heart and breathing together."""

from tdsflow.schema import Closed


class HeartAndBreathing(Closed):
    """Keys of `descriptors.heart_and_breathing`."""
