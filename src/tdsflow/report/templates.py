"""Jinja2 as the pages use it: whatever is not marked as markup is escaped."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, StrictUndefined, Template

_JINJA = Environment(autoescape=True, undefined=StrictUndefined, keep_trailing_newline=True)


@cache
def template_of(module_file: str) -> Template:
    """The `.html` file beside a module, under its name, where the hash of a step's code finds it.

    Its line breaks and indentation are for its reader, and do not enter the page.
    """
    lines = Path(module_file).with_suffix(".html").read_text("utf-8").splitlines()
    return _JINJA.from_string("".join(line.strip() for line in lines))


def with_places(text: str, *names: str) -> Template:
    """A user's text, in which `{name}` is a place to fill and every other brace is itself."""
    brace = "{{ '{' }}"
    source = text.replace("{", brace)
    for name in names:
        source = source.replace(brace + name + "}", "{{ " + name + " }}")
    return _JINJA.from_string(source)
