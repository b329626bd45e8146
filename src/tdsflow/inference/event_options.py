"""How coupling is set against scored events."""

from pydantic import Field, PositiveFloat

from tdsflow.core.schema import Closed
from tdsflow.parameters import EventKinds


class EventOptions(Closed):
    """Strength inside and outside scored events."""

    kinds: EventKinds = Field(["apnoea", "hypopnoea", "arousal"], min_length=1)
    """The kinds to compare. A verdict is outside events if it rests on none of any of them."""
    span: PositiveFloat = 300.0
    """Seconds of the time course on each side of an event's onset."""
