# Packages are listed in pyproject.toml alone, and pinned in constraints.txt.
name: mobility
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[book]
