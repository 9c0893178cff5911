format: jb-book
root: book/index
parts:
  - caption: The problem
    numbered: true
    chapters:
      - file: book/01-formulation
      - file: book/02-offline
      - file: book/03-online-game
  - caption: The algorithms
    numbered: true
    chapters:
      - file: book/04-pursuit
      - file: book/05-optimal-ratio
      - file: book/06-adaptive
  - caption: In practice
    numbered: true
    chapters:
      - file: book/07-evaluation
      - file: book/08-forecasts
      - file: book/09-bounds
      - file: book/10-your-site
      - file: book/11-recharging
      - file: book/12-your-tariff
      - file: book/13-running-it-for-real
  - caption: Your own data
    chapters:
      - file: book/your-file
  - caption: In the classroom
    chapters:
      - file: book/games
      - file: book/site-capstone
      - file: book/instructors
  - caption: Appendices
    chapters:
      - file: book/glossary
      - file: book/notation
      - file: book/cr-comp
      - file: book/adaptive-program
      - file: book/paper-claims
      - file: book/band-search
      - file: book/recharging-proofs
      - file: book/metered-sites
      - file: book/departures
      - file: book/data
      - file: book/in-the-browser
      - file: book/speed
      - file: book/bibliography
      - file: book/term-index
  - caption: Reference
    chapters:
      - file: book/command-line
      - file: book/site-controller
      - file: book/scenario-planner
      - file: book/file-formats
      - file: book/tariffs
      - file: book/api
        sections:
          - glob: book/api/*
      - file: CONTRIBUTING
      - file: book/writing
