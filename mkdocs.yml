# `make docs` builds the site into site/. Open site/index.html: it needs no server.
site_name: sizepower
site_description: Monte Carlo studies of the size and power of tests
dev_addr: 127.0.0.1:8000

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.indexes, navigation.footer, search.highlight, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}

plugins:
  - search:
      separator: '[\s\-_,:=()`"/]+|\.(?!\d)'
  - offline
hooks:
  - scripts/manual/site_links.py
  - scripts/manual/site_markup.py
  - scripts/manual/site_search.py
extra_css: [assets/manual.css]
extra:
  # site_search.py writes this. Unless its name has "iframe-worker", `offline` adds one from a CDN.
  polyfills: [assets/instead-of-iframe-worker.js]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that GitHub makes, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Home: index.md
  - Install: install.md
  - Tutorial: tutorial.md
  - Guides:
      - guides/compare-tests.md
      - guides/estimator.md
      - guides/regression.md
      - guides/backtest.md
      - guides/time-series.md
      - guides/r.md
      - guides/published-table.md
      - guides/sample-size.md
      - guides/cluster.md
      - guides/paper.md
      - guides/own-data.md
      - guides/designs.md
      - guides/notebooks.md
      - guides/hydra.md
      - guides/simdesign-and-power.md
  - Reference:
      - reference/study-file.md
      - reference/measures.md
      - reference/standard-tests.md
      - reference/plugins.md
      - reference/plugins-in-r.md
      - reference/tables.md
      - reference/figures.md
      - reference/run-folder.md
      - reference/workers.md
      - reference/real-data.md
      - reference/price-files.md
      - reference/empirical-tables.md
      - reference/commands.md
      - reference/python.md
      - Built-in parts:
          - reference/parts/index.md
          - reference/parts/families.md
          - reference/parts/models.md
          - reference/parts/dgps.md
          - reference/parts/filters.md
          - reference/parts/groups.md
          - reference/parts/normality.md
          - reference/parts/goodness-of-fit.md
          - reference/parts/multivariate.md
          - reference/parts/regression.md
          - reference/parts/time-series.md
          - reference/parts/model-selection.md
          - reference/parts/estimation.md
          - reference/parts/risk.md
          - reference/parts/calibrations.md
          - reference/parts/clusters.md
  - Background:
      - background/accuracy.md
      - background/standard-errors.md
      - background/models.md
      - background/dgps.md
      - background/risk.md
      - background/architecture.md
      - benchmarks.md
      - upgrading.md
  - Papers:
      - papers/index.md
      - papers/angrist2009.md
      - papers/arcld.md
      - papers/bedendo2000.md
      - papers/cameron2008.md
      - papers/hambuckers2017.md
      - papers/marin2012.md
      - papers/muller2017.md
      - papers/yap2011.md
