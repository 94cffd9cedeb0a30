"""Pages of HTML from templates. Every value is escaped, unless it is marked as markup that pipenet made."""

from functools import cache
from pathlib import PurePath
from typing import TYPE_CHECKING

from pipenet.messages import printable

if TYPE_CHECKING:
    from jinja2 import Environment


def page(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


def source_of(name: str) -> str:
    """A style sheet or a script, as it stands."""
    environment = _environment()
    assert environment.loader
    return environment.loader.get_source(environment, name)[0]


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("pipenet.reports.html"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    # The file's folder is left out: it is no business of whoever the page is sent to.
    environment.filters["file_name"] = lambda path: PurePath(path).name
    environment.filters["css_text"] = _css_text
    return environment


def _css_text(text: str) -> str:
    """For the inside of a quoted string in a style sheet, where HTML's escapes mean nothing."""
    return "".join(char if char.isalnum() or char == " " else f"\\{ord(char):06x} " for char in printable(text))
