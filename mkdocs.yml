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
  - Overview: overview.md
  - Tutorials:
      - tutorials/work-orders.md
      - tutorials/own-model.md
      - tutorials/plugin.md
  - Guides:
      - guides/records.md
      - guides/life-data.md
      - guides/advice.md
      - guides/degradation.md
      - guides/planning.md
      - guides/backtest.md
      - guides/criteria.md
      - guides/solvers.md
      - guides/continuous-time.md
      - guides/pomdp.md
  - Models:
      - models/index.md
      - models/age.md
      - models/block.md
      - models/opportunity.md
      - models/npi.md
      - models/phm.md
      - models/degradation.md
      - models/components.md
  - Reference:
      - reference/glossary.md
      - reference/commands.md
      - reference/file-formats.md
      - reference/mdp.md
      - reference/solvers.md
      - reference/models.md
      - reference/records.md
      - reference/advice.md
  - Measurements:
      - measurements/advice.md
      - measurements/planning.md
      - measurements/solvers.md
      - measurements/papers.md
      - measurements/performance.md
  - Developing:
      - contributing.md
      - architecture.md
