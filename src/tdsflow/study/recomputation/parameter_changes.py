"""Other parameters for a study's stored features, and whether those features allow them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from tdsflow.errors import InputError, warn
from tdsflow.parameters import PRESETS, USED_BY, Parameters, resolve
from tdsflow.records.record import Record

_OF_PRESETS = {name for options in PRESETS.values() for name in options}
RUN_AGAIN = "Set it in config/config.yaml, and run the study again from its recordings"


@dataclass(frozen=True)
class Changes:
    """Parameters that were given by name, and beneath them those that a preset has set."""

    given: Mapping[str, object] = field(default_factory=dict)
    preset: str | None = None
    of_preset: Mapping[str, object] = field(default_factory=dict)

    def with_options(self, options: Mapping[str, object]) -> "Changes":
        """With further parameters, which replace earlier ones of the same name."""
        return Changes({**self.given, **options}, self.preset, self.of_preset)

    def with_preset(self, preset: str, configured: Collection[str]) -> "Changes":
        """As in a config, the preset yields to the parameters that are `configured` by name."""
        names = _OF_PRESETS - set(configured)
        return Changes(
            self.given, preset, resolve(preset, {}, "recompute").model_dump(include=names)
        )

    def applied(self, record: Record) -> Parameters:
        """A recording's new parameters. Refuse those that would need other features."""
        old = parameters_of(record)
        new = Parameters.parse({**dict(old), **self.of_preset, **self.given}, "recompute")
        if "mask" in record.parameters and "centre_features" not in self.given:
            new = self._with_stored_placement(old, new)
        changed = [name for name in USED_BY["features"] if getattr(new, name) != getattr(old, name)]
        if "mask" not in record.parameters:  # finished features, on which a preset has no effect
            if named := [name for name in changed if name in self.given]:
                cause = f"{named[0]} changes the features, and those of {record.id} came finished"
                raise InputError("recompute", cause, "Make them anew, or give the raw signals")
        elif refused := [name for name in changed if not self._is_derivable(name, new)]:
            what = ", ".join(refused)
            if not set(refused) & set(self.given):
                what = f"the preset {self.preset}, by its {what},"
            cause = f"{what} would change the features, which are stored and not made again"
            raise InputError("recompute", cause, RUN_AGAIN)
        return new

    def _with_stored_placement(self, old: Parameters, new: Parameters) -> Parameters:
        """All else of a preset can be had although the stored values cannot be moved."""
        if new.centre_features != old.centre_features and new.rate_method == old.rate_method:
            text = f"the stored features keep centre_features={old.centre_features}, unlike the "
            warn("recompute", f"{text}preset {self.preset}. Give that too, to accept it")
        return new.model_copy(update={"centre_features": old.centre_features})

    def _is_derivable(self, name: str, new: Parameters) -> bool:
        """The features hold both tapers, and a root can be taken. A scale changes no delay."""
        if name == "true_power":
            return name not in self.given
        return name == "taper" or (name == "band_scale" and new.band_scale == "amplitude")

    def __str__(self) -> str:
        named = {"preset": self.preset, **self.given} if self.preset else self.given
        return ", ".join(f"{name}={value!r}" for name, value in named.items())


def parameters_of(record: Record) -> Parameters:
    """Those that a recording was analysed with."""
    known = {key: own for key, own in record.parameters.items() if key in Parameters.model_fields}
    if "mask" in known:
        known.setdefault("taper", "none")  # 0.1.0 had no taper
        known.setdefault("centre_features", False)  # nor did 0.2.0 centre its features
    return Parameters.parse(known, record.id)
