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
  - Judge my solution:
      - The verdict: judge.md
      - Causes of an error: causes.md
      - Solutions from files: other-languages.md
      - A solver in Python: your-solver.md
  - State my economy:
      - Model B, Krusell and Smith: krusell-smith.md
      - Model A, many countries: multi-country.md
      - Your own shocks: input-files.md
  - Make the papers' tables:
      - Tables for a paper: reports.md
      - Many calibrations: studies.md
      - Replication: replication.md
  - Guard accuracy in CI: checking.md
  - Look something up:
      - Statistics: statistics.md
      - Methods: methods.md
      - Performance: performance.md
      - Command line: command-line.md
      - Results: results.md
      - API: api.md
      - Glossary: glossary.md
      - Bibliography: bibliography.md
      - Working on the suite: development.md
