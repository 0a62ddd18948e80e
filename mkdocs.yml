site_name: Sojourn
site_dir: build/site
use_directory_urls: false  # so that the site opens from a folder, with no server
theme:
  name: mkdocs
  highlightjs: false  # it would be fetched from the network
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
hooks:
  - docs/hooks.py
exclude_docs: |
  hooks.py
  __pycache__/
plugins:
  - mkdocstrings:
      handlers:
        python:
          paths: [build/reference]
          options:
            docstring_style: numpy
            filters: ["!^_"]
            force_inspection: true  # the constructors of attrs classes exist only at run time
            inherited_members: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false
nav:
  - Home: index.md
  - Records to decisions:
      - tutorial.md
      - advice.md
      - planning.md
      - records.md
      - file-formats.md
      - life-data.md
      - wear.md
      - backtest.md
  - Models:
      - choosing.md
      - models/age.md
      - models/phm.md
      - models/wear.md
      - models/opportunity.md
      - models/npi.md
      - models/block.md
      - models/components.md
      - papers.md
  - Your own:
      - defining.md
      - rates.md
      - hidden.md
      - plugins.md
      - solvers.md
  - Reference:
      - commands.md
      - reference/mdp.md
      - reference/solvers.md
      - reference/models.md
      - reference/records.md
      - reference/advice.md
      - performance.md
  - Developing:
      - contributing.md
      - architecture.md
