PYTHON ?= python3
BIN := .venv/bin
COURSE ?= course
OLD_PYTHON ?= 3.11
BUILD := $(BIN)/jupyter-book build . --warningiserror --nitpick --keep-going --quiet
QUICK := -q --quick tests --ignore tests/book --ignore tests/teaching
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book lab quick oldest test lint notebooks handouts homework marks exam pdf bench pins clean

book: .venv/book.installed
	$(BUILD)
	@echo "Open file://$(CURDIR)/_build/html/book/index.html"

lab: .venv/book.installed
	$(BIN)/jupyter-lab --notebook-dir=book --LabApp.default_url=/lab/tree/index.ipynb

quick: .venv/test.installed
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal $(QUICK)

oldest: oldest-lowest oldest-colab

# The warning that is let pass is one from pyparsing to matplotlib 3.10.0, which Python hides by default.
oldest-%: .oldest/%/installed
	OMP_NUM_THREADS=1 .oldest/$*/bin/pytest -n 2 --dist worksteal $(QUICK) \
		-W error -W ignore::pyparsing.warnings.PyparsingDeprecationWarning

# pytest builds the site from nbval's run of the notebooks: see tests/one_run.py.
# Two workers fill two cores, so NumPy gets one thread in each. Many processes import the
# library, so Python may keep its bytecode even on a machine that is set not to.
test: .venv/test.installed
	OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder --build "$(BUILD)"

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: .venv/book.installed
	$(BIN)/python book/_site/notebooks.py refresh
	$(BIN)/python book/_site/records.py

handouts: .venv/book.installed
	$(BIN)/python book/_site/handouts.py _build/handouts

homework: .venv/teach.installed
	$(BIN)/python -m teaching.homework "$(SEED)" --course "$(COURSE)"

marks: .venv/teach.installed
	$(BIN)/python -m teaching.marks $(if $(FOLDER),"$(FOLDER)" )--course "$(COURSE)"

exam: .venv/teach.installed
	$(BIN)/python -m teaching.exam "$(SEED)" --course "$(COURSE)"

pdf: .venv/pdf.installed book
	$(BIN)/python -m teaching.pdf

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks $(ONLY)

pins: $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file constraints.txt

clean:
	rm -rf _build .oldest

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -c constraints.txt -e ".[$*]"
	@touch $@

$(BIN)/uv: | $(BIN)/python
	$(BIN)/pip install --quiet uv

TEST_TOOLS := gurobipy hypothesis nbclient nbval pytest pytest-xdist pyyaml

# Each bound is taken alone, so two bounds that cannot be installed together stop the run.
.oldest/lowest/installed: pyproject.toml | $(BIN)/uv
	$(BIN)/uv venv --clear --python $(OLD_PYTHON) $(@D)
	$(BIN)/uv pip compile pyproject.toml --extra book --resolution lowest-direct --no-deps \
		--python $(@D) --quiet --output-file $(@D)/versions.txt
	$(BIN)/uv pip install --python $(@D) --quiet -r $(@D)/versions.txt -e . $(TEST_TOOLS)
	@touch $@

.oldest/colab/installed: pyproject.toml tests/colab.txt | $(BIN)/uv
	$(BIN)/uv venv --clear --python $(OLD_PYTHON) $(@D)
	$(BIN)/uv pip install --python $(@D) --quiet -r tests/colab.txt -e . $(TEST_TOOLS)
	@touch $@
