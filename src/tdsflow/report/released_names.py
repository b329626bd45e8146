"""The names under which the notebooks of 0.1.0 and 0.2.0 import this package's modules."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGE = "tdsflow.report."
MOVED = {
    "cardiorespiratory": "sections.heart_and_breathing",
    "citations": "sections.methods.citations",
    "cohort": "sections.group_networks",
    "cohort_methods": "sections.methods.cohort_methods",
    "comparison": "sections.other_methods",
    "comparison_signals": "sections.raw_bands",
    "comparison_summary": "sections.comparison_summary",
    "contrasts": "sections.contrast_results",
    "events": "sections.scored_events",
    "findings": "sections.findings",
    "forests": "sections.forest_results",
    "glance": "sections.glance",
    "links": "link_wording",
    "methods": "sections.methods.repeating",
    "network": "sections.graph_structure",
    "network_summary": "sections.network_summary",
    "night": "night_page",
    "night_methods": "sections.methods.night_methods",
    "paper": "sections.paper_claims",
    "paragraph": "sections.methods.methods_paragraph",
    "recordings": "sections.night_list",
    "shared_states": "sections.common_states",
}


class ReleasedNames(MetaPathFinder, Loader):
    """Answers an import of an old name with the module itself, so that there is only one of it."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """None for any other name."""
        is_moved = fullname.startswith(_PACKAGE) and fullname.removeprefix(_PACKAGE) in MOVED
        return ModuleSpec(fullname, self) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        """Python gives the importer whatever stands in `sys.modules` afterwards."""
        new_name = _PACKAGE + MOVED[module.__name__.removeprefix(_PACKAGE)]
        sys.modules[module.__name__] = import_module(new_name)
