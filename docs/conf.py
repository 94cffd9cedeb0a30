"""Settings for Sphinx, which builds the manual as a site. docs/build runs it.

The README is the front page, and its table of pages is the navigation, so a page that it leaves out fails the build.
"""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

# The title of each part of the navigation, and the folder that it lists.
PARTS = {
    "Tutorial": "docs/tutorial",
    "Guides": "docs/guides",
    "Reference": "docs/reference",
    "Theory": "docs/theory",
    "Development": "docs",
}

project = html_title = "pipenet"
root_doc = "README"
include_patterns = ["README.md", "docs/**"]
exclude_patterns = [".*", "build"]

extensions = ["myst_parser"]
myst_heading_anchors = 4
# Curly quotes and long dashes would spoil units such as 5' 6" and options such as --set.
smartquotes = False
highlight_language = "text"
nitpicky = True

html_theme = "furo"
html_copy_source = html_show_copyright = html_show_sphinx = html_use_index = False


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        pages = dict.fromkeys(re.findall(r"\]\((docs/[\w/-]+)\.md\)", source[0].partition("\n## Docs\n")[2]))
        for title, folder in PARTS.items():
            listed = "".join(f"{page}\n" for page in pages if page.rpartition("/")[0] == folder)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{listed}```\n"


def index_names(app: Sphinx, name: str, source: list[str]) -> None:
    """A search for a message's code, a field or a result leads straight to its row."""
    if name in ("docs/reference/messages", "docs/reference/case-reference"):
        source[0] = re.sub(r"(?m)^\| `([\w-]+)`", "| {index}`\N{ZERO WIDTH SPACE} <!\\1>` `\\1`", source[0])


def add_front_page(app: Sphinx, error: Exception | None) -> None:
    """A web server looks for index.html."""
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("source-read", index_names)
    app.connect("build-finished", add_front_page)
