"""What Snakemake gives a script."""

from collections.abc import ItemsView, Iterator, Mapping
from typing import Any, Protocol


class Files(Protocol):
    """A rule's inputs or outputs. `files.name` is one path, and `files["name"]` a list of them."""

    def __getattr__(self, name: str) -> str: ...
    def __getitem__(self, name: str) -> list[str]: ...
    def __iter__(self) -> Iterator[str]: ...

    def items(self) -> ItemsView[str, str]:
        """Those that have a name."""

    def get(self, name: str) -> str | None:
        """A file that the job may lack."""


class Values(Protocol):
    """A rule's params or resources, which are whatever the configuration holds."""

    def __getattr__(self, name: str) -> Any: ...

    def items(self) -> ItemsView[str, object]:
        """Each with its name."""


class Wildcards(Protocol):
    """What a job is about: `cohort`, `id`, and so on."""

    def __getattr__(self, name: str) -> str: ...


class Job(Protocol):
    """One run of a rule."""

    input: Files
    output: Files
    params: Values
    resources: Values
    wildcards: Wildcards
    threads: int
    config: Mapping[str, Any]
