format: jb-book
root: book/intro
parts:
  - caption: Start here
    chapters:
      - file: notebooks/problem
      - file: notebooks/metrics
      - file: notebooks/meands
      - file: book/try-it
      - file: notebooks/scorecard
      - file: notebooks/parts
  - caption: The paper, section by section
    chapters:
      - file: book/related-work
      - file: notebooks/rivals
      - file: notebooks/baselines
      - file: notebooks/random-parent
      - file: notebooks/decomposition
      - file: notebooks/coverage
      - file: notebooks/dynamics
      - file: notebooks/losses
      - file: book/conclusions
  - caption: Your own experiments
    chapters:
      - file: book/how-to
      - file: notebooks/portfolio
      - file: notebooks/playground
      - file: notebooks/own-algorithm
      - file: notebooks/pymoo
  - caption: Beyond the paper
    chapters:
      - file: notebooks/guided
      - file: notebooks/many-objectives
      - file: notebooks/true-fronts
      - file: notebooks/memory
      - file: notebooks/responses
      - file: notebooks/multicast
  - caption: Appendix
    chapters:
      - file: book/readings
      - file: notebooks/gain
      - file: notebooks/sensitivity
      - file: notebooks/equal-time
      - file: notebooks/variants
      - file: book/glossary
      - file: book/bibliography
  - caption: Manual
    chapters:
      - file: book/manual/install
      - file: book/manual/algorithms
      - file: book/manual/changes
      - file: book/manual/commands
      - file: book/manual/files
      - file: book/manual/studies
      - file: book/manual/metrics
      - file: book/manual/building
      - file: book/manual/chapters
      - file: book/manual/performance
      - file: book/manual/map
      - file: book/manual/api
