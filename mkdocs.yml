site_name: tsp-encodings
site_dir: build/site
strict: true
use_directory_urls: false
hooks: [docs/site.py]
exclude_docs: |
  site.py
  __pycache__
  tutorial.ipynb
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            members: [__init__]
            inherited_members: true
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            docstring_section_style: list

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - Guides:
      - inputs.md
      - encodings.md
      - vqe.md
      - qaoa.md
      - compare.md
      - feasibility.md
      - statistics.md
      - papers.md
      - hardware.md
      - cloud.md
      - copies.md
      - model-and-machine.md
      - routing.md
      - outside.md
      - studies.md
      - extending.md
  - Results:
      - Encodings compared: results/comparison.md
      - VQE: results/vqe.md
      - QAOA: results/qaoa.md
      - Feasibility curves: results/feasibility.md
      - Circuit sizes: results/circuits.md
      - The noise model: results/noise.md
      - Copies: results/copies.md
      - Speed: results/speed.md
  - Reference:
      - reference.md
      - api.md
      - older-files.md
      - architecture.md
