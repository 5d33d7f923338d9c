# The manual as a site: `mkdocs serve` shows it, and scripts/lint builds it into build/site.
site_name: regenrail
site_dir: build/site
strict: true
hooks: [scripts/manual_hooks.py]
watch: [README.md]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the reader's own fonts, so that no page loads anything from another host
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: teal }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: teal }
extra_css: [site.css]
extra:
  generator: false

plugins:
  - search

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

nav:
  - Overview: index.md
  - Tutorial: tutorial/index.md
  - Guides:
      - guides/tables.md
      - guides/gtfs.md
      - guides/railml.md
      - guides/line.md
      - guides/records.md
      - guides/meter.md
      - guides/trial.md
      - guides/studies.md
      - guides/replan.md
      - guides/regulation.md
      - guides/integration.md
      - guides/deployment.md
  - Reference:
      - reference/command-line.md
      - reference/config.md
      - reference/config-keys.md
      - reference/rules.md
      - reference/values.md
      - reference/outputs.md
      - reference/report.md
      - reference/python.md
      - reference/service.md
      - reference/schemas.md
      - reference/compatibility.md
      - reference/benchmarks.md
      - reference/glossary.md
  - Concepts:
      - concepts/in-service.md
      - concepts/supplies.md
      - concepts/physics.md
      - concepts/model.md
      - concepts/solvers.md
      - concepts/refinement.md
  - development.md
