"""MkDocs hooks that bring the README, the figures and the tutorial notebook into the site.

The pages link to those as they lie in the repository, so that they also read well without the site.
"""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from nbconvert import MarkdownExporter

ROOT = Path(__file__).parents[1]
LINKS = {
    "](docs/": "](",
    "../figures/": "figures/",
    "../README.md": "index.md",
    "tutorial.ipynb)": "tutorial.md)",
}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    tutorial, extracted = MarkdownExporter().from_filename(str(ROOT / "docs/tutorial.ipynb"))
    added = {"index.md": (ROOT / "README.md").read_bytes(), "tutorial.md": tutorial}
    added |= extracted["outputs"]
    added |= {f"figures/{path.name}": path.read_bytes() for path in ROOT.glob("figures/*.png")}
    for name, content in added.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, **context: object) -> str:
    for in_repository, on_site in LINKS.items():
        markdown = markdown.replace(in_repository, on_site)
    return markdown
