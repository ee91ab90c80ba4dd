"""MkDocs hooks that bring the README and the figures into the site, and typeset its formulas.

The pages link to those as they lie in the repository, so that they also read well without the site.
"""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
LINKS = {"](docs/": "](", "../figures/": "figures/", "../README.md": "index.md"}
# A formula as the extension arithmatex marks it, within a line or on its own.
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pictures = {f"figures/{path.name}": path for path in ROOT.glob("figures/*.png")}
    for name, path in ({"index.md": ROOT / "README.md"} | pictures).items():
        files.append(File.generated(config, name, content=path.read_bytes()))
    return files


def on_page_markdown(markdown: str, **context: object) -> str:
    for in_repository, on_site in LINKS.items():
        markdown = markdown.replace(in_repository, on_site)
    return markdown


def on_page_content(content: str, **context: object) -> str:
    """Turn each formula into MathML, which a browser shows without a script or a network."""
    return FORMULA.sub(as_mathml, content)


def as_mathml(formula: re.Match[str]) -> str:
    tag, latex = formula.groups()
    return convert(html.unescape(latex), display="block" if tag == "div" else "inline")
