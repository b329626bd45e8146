"""Who is in the demo's simulated cohort. The plan imports this, so it stays light."""

import re
from typing import Literal, NamedTuple

from tdsflow.errors import InputError


class Coupling(NamedTuple):
    """A link in one stage."""

    stage: str
    source: str
    target: str


WEAK_IN_PATIENTS = Coupling(stage="light", source="HR", target="Resp")


class DemoSubject(NamedTuple):
    """A simulated person. The group changes `WEAK_IN_PATIENTS`, and the age changes nothing."""

    group: Literal["control", "patient"]
    age: int

    @property
    def is_patient(self) -> bool:
        """Whether this subject's nights have the weak coupling."""
        return self.group == "patient"


def demo_subject(number: int) -> DemoSubject:
    """Odd numbers are controls and even ones patients, so that any size is balanced."""
    if number < 1:
        raise InputError("demo", f"there is no subject {number}", "Count subjects from 1")
    age = 35 + 13 * number % 31  # scattered, so that age stands in for neither group nor number
    if number % 2:
        return DemoSubject("control", age)
    return DemoSubject("patient", age + 4)


def subject_of_night(name: str) -> DemoSubject:
    """The subject of a demo night, such as `sim2-night1`."""
    found = re.fullmatch(r"sim(\d+)-night\d+", name)
    if not found:
        raise InputError(name, "it is no night of the demo", "Give a name such as sim1-night1")
    return demo_subject(int(found[1]))
