site_name: tsp-encodings
site_dir: build/site
strict: true
use_directory_urls: false
hooks: [docs/site.py]
exclude_docs: |
  site.py
  __pycache__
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
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as on GitHub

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
  - Start:
      - index.md
      - install.md
  - Tutorials:
      - tutorials/1-hamiltonian.md
      - tutorials/2-qaoa.md
      - tutorials/3-vqe.md
      - tutorials/4-comparison.md
      - tutorials/5-thesis.md
  - Concepts:
      - encodings.md
      - penalties.md
      - qaoa.md
      - mixers.md
      - vqe.md
      - baselines.md
      - routing.md
      - glossary.md
  - How to:
      - inputs.md
      - choosing.md
      - compare.md
      - feasibility.md
      - hardware.md
      - cloud.md
      - copies.md
      - model-and-machine.md
      - outside.md
      - studies.md
      - papers.md
      - own-circuits.md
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
      - statistics.md
      - rules/files.md
      - rules/shots.md
      - rules/training.md
      - rules/devices.md
      - rules/resuming.md
  - About:
      - paper.md
      - shuffle.md
      - older-files.md
      - architecture.md
