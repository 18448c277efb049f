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
  features: [navigation.sections, toc.integrate, content.code.copy]
markdown_extensions:
  - pymdownx.highlight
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
            members_order: source
            group_by_category: false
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
      - Model B, the Krusell-Smith economy: krusell-smith.md
      - How Model B is scored: statistics.md
      - Krusell-Smith and explicit aggregation: ks-methods.md
      - Parameterised densities: aad.md
      - Further methods for Model B: further-methods.md
      - The most accurate solvers: reference.md
      - Model A, many countries: multi-country.md
      - Performance: performance.md
      - Replication: replication.md
  - Reference:
      - Command line: command-line.md
      - Results: results.md
      - API: api.md
      - Glossary: glossary.md
      - Bibliography: bibliography.md
      - Working on the suite: development.md
