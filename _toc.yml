format: jb-book
root: book/index
parts:
  - caption: Drivers or autonomous cars
    chapters:
      - file: book/03-market
      - file: book/04-profit
      - file: book/05-fleets
      - file: book/A-closed-forms
  - caption: Air taxis
    chapters:
      - file: book/06-capacity
      - file: book/07-scheduling
      - file: book/08-closures
      - file: book/09-backups
