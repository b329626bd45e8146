"""Write the schemas and the reference pages from the code. `make reference` runs this."""

import inspect
import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import yaml

import tdsflow
from tdsflow.core.schema import Closed
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.features.montage.assignment import Entry
from tdsflow.parameters import Parameters
from tdsflow.study.config.settings import Config, Reference, Siesta
from tdsflow.study.sheet import COLUMNS, Sample
from tdsflow.validation.signal_options import Signals

ROOT = Path(__file__).parents[1]
_NOTE = "Written by `make reference` from the code."
_COVARIATES = (
    "Any further column, such as `Age (years)`, is a covariate. An empty cell, `NA` or `n/a` is a\n"
    "missing value. A near miss of a column above that the sheet lacks, such as `hypnogramm`, is\n"
    "an error."
)


def _rows(model: type[Closed], prefix: str = "") -> str:
    return "| Key | Default | Meaning |\n|---|---|---|\n" + "".join(_lines(model, prefix))


def _lines(model: type[Closed], prefix: str) -> Iterator[str]:
    meanings = model.meanings()
    for key, field in model.model_fields.items():
        if isinstance(field.default, Closed):
            if model is not Config:  # whose sections have tables of their own
                yield from _lines(type(field.default), f"{prefix}{key}.")
        elif model is not Sample or key in COLUMNS:
            text = "needed" if field.is_required() else json.dumps(field.default).replace('"', "")
            shown = text if field.is_required() else "" if field.default is None else f"`{text}`"
            shown = "all 25" if key == "records" else shown
            yield f"| `{prefix}{key}` | {shown} | {meanings[key]} |\n"


def _configuration() -> str:
    sections = [
        f"### `{key}`\n\n{inspect.getdoc(type(field.default))}\n\n{_rows(type(field.default))}"
        for key, field in Config.model_fields.items()
        if isinstance(field.default, Closed)
    ]
    return "\n".join(
        [
            f"# Configuration\n\n<!-- {_NOTE} -->\n",
            "| File | Content |\n|---|---|\n| `config.yaml` | the settings below |",
            "| `recordings.tsv` | the sample sheet of the target `study` |",
            "| `montages/` | which channels become which nodes |",
            "| `claims.yaml` | the paper's claims, and the criterion of each |\n",
            "An unknown key is an error that names the nearest known one. To change a",
            "setting for one run: `snakemake --cores 2 study --config preset=tdspy`.\n",
            f"## The sample sheet\n\nTSV, CSV or xlsx, with these columns.\n\n{_rows(Sample)}",
            f"{_COVARIATES}\n",
            f"## Settings\n\n{_rows(Config)}",
            *sections,
            f"### `compare.signals`\n\n{inspect.getdoc(Signals)}\n\n{_rows(Signals)}",
            f"### `references` and `siesta`\n\n{_rows(Reference, 'references.NAME.')}",
            _rows(Siesta, "siesta.NAME."),
            "## Parameters\n\nUnder `parameters:`, after `tdsflow run --set`, or as keyword",
            f"arguments. The defaults are those of the preset `robust`.\n\n{_rows(Parameters)}",
            f"## Entries of a montage\n\n{_rows(Entry)}",
        ]
    )


def _function(name: str) -> str:
    """A class comes with its public methods."""
    own = getattr(tdsflow, name)
    members = vars(own).items() if inspect.isclass(own) else ()
    methods = [_entry(f"{name}.{key}", one, "###") for key, one in members if key[0] != "_"]
    return "\n".join([_entry(name, own, "##"), *methods])


def _entry(name: str, function: Callable[..., object] | property, level: str) -> str:
    call = ""
    if not isinstance(function, property):
        given = inspect.signature(function).parameters.values()
        bare = [p.replace(annotation=p.empty) for p in given if p.name != "self"]
        call = str(inspect.Signature(bare))
    text = inspect.getdoc(function) or ""
    text = re.sub(r"(?m)^    (\*{0,2}\w+): (?=[A-Z`])", r"- `\1`: ", text).replace("Args:\n", "")
    text = re.sub(r"(?m)^ {4}", "", text.replace("Returns:\n", "Returns: ").replace(":     ", ": "))
    return f"{level} {name}\n\n`{name}{call}`\n\n{text}\n"


def _api() -> str:
    errors = [f"- `{name}`: {getattr(tdsflow, name).__doc__}" for name in tdsflow.__all__[:2]]
    methods: dict[type[Closed], list[str]] = {}
    for name, estimator in ESTIMATORS.items():
        model = type(estimator.options({}, 1))
        if name != "tds" and model.model_fields:
            methods.setdefault(model, []).append(f"`{name}`")
    return "\n".join(
        [
            f"# Python interface\n\n<!-- {_NOTE} -->\n",
            "These names of `tdsflow` are public, and keep working in later releases. The modules",
            "beneath are not. Parameters and other options are in [config](../config/README.md).\n",
            *errors,
            "",
            *map(_function, tdsflow.__all__[2:]),
            "## Options of the estimators\n\n`tds` takes `preset` and the parameters.\n",
            *(f"### {', '.join(names)}\n\n{_rows(model)}" for model, names in methods.items()),
        ]
    )


def _schema(schema: dict[str, object]) -> str:
    return f"# {_NOTE}\n" + yaml.safe_dump(schema, sort_keys=False, width=100)


def _row_schema() -> dict[str, object]:
    """In the sheet, the covariates are columns beside the others."""
    schema = Sample.model_json_schema()
    del schema["properties"]["covariates"]
    schema["additionalProperties"] = {"description": " ".join(_COVARIATES.split())}
    schema["anyOf"] = [{"required": ["recording"]}, {"required": ["beats"]}]
    return schema


def pages() -> dict[str, str]:
    """The content of each generated file."""
    return {
        "config/README.md": _configuration(),
        "docs/api.md": _api(),
        "workflow/schemas/config.schema.yaml": _schema(Config.model_json_schema()),
        "workflow/schemas/recordings.schema.yaml": _schema(_row_schema()),
    }


if __name__ == "__main__":
    for path, content in pages().items():
        (ROOT / path).parent.mkdir(exist_ok=True)
        (ROOT / path).write_text(content, "utf-8")
