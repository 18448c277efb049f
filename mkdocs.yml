site_name: jedc-suite
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [suite, solvers, tables]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How to:
      - Add your own solver: your-solver.md
      - Enter a solution from another language: other-languages.md
      - Enter a solution from Dynare: dynare.md
      - Use your own shocks: input-files.md
      - Run many calibrations: studies.md
      - Put tables into a paper: reports.md
      - Guard accuracy: checking.md
  - Methods:
      - Model B: krusell-smith.md
      - How Model B is scored: statistics.md
      - Krusell-Smith and explicit aggregation: ks-methods.md
      - Parameterised distributions: aad.md
      - Further methods: further-methods.md
      - The most accurate solvers: reference.md
      - Model A: multi-country.md
      - Performance: performance.md
      - Replication: replication.md
  - Reference:
      - Command line: command-line.md
      - Results: results.md
      - API: api.md
      - Glossary: glossary.md
      - Bibliography: bibliography.md
      - Working on the suite: development.md
