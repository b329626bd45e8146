"""YAML for montages and configuration."""

import yaml

from tdsflow.core.files import PathLike, reading
from tdsflow.errors import InputError
from tdsflow.text.decoding import document, read_lines

_MAX_ENTRIES = 100_000  # aliases can make a short file unfold without end

Yaml = str | list["Yaml"] | dict[str, "Yaml"] | None


def read_yaml(path: PathLike) -> Yaml:
    """Read a file with every scalar as text or None, for a schema to convert.

    YAML's own conversions would turn the channel `NO` into False and the patient 0306 into 198,
    and would let a repeated key replace the first without a word.
    """
    with reading(path):
        text = "\n".join(read_lines(document(path), []))
    budget = iter(range(_MAX_ENTRIES))

    def plain(node: yaml.Node) -> Yaml:
        if next(budget, None) is None:
            raise InputError(path, f"it has over {_MAX_ENTRIES:,} entries", "Remove its aliases")
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value.strip()
        if isinstance(node, yaml.SequenceNode):
            return [plain(item) for item in node.value]
        mapping: dict[str, Yaml] = {}
        merged: dict[str, Yaml] = {}
        for key_node, value_node in node.value:
            key = str(plain(key_node))
            value = plain(value_node)
            if key in mapping:
                cause = f"line {key_node.start_mark.line + 1} repeats the key '{key}'"
                raise InputError(path, cause, "Keep one of the two")
            if key == "<<" and isinstance(value, dict):
                merged = value
            else:
                mapping[key] = value
        return merged | mapping

    try:
        root = yaml.compose(text, yaml.SafeLoader)
        return None if root is None else plain(root)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"line {mark.line + 1}" if mark else "it"
        cause = f"{where} is not valid YAML ({getattr(error, 'problem', 'a control character')})"
        raise InputError(path, cause, "Indent with spaces, and write 'key: value'") from error
    except RecursionError as error:
        raise InputError(path, "it is nested without end", "Remove its aliases") from error
