# On Windows, type these commands with .venv\Scripts\python, as the README shows.
PYTHON ?= python3
RUN = .venv/bin/python -m
INSTALL = $(RUN) uv pip install --python .venv
PYTEST = OPENBLAS_NUM_THREADS=1 $(RUN) pytest -n 2 --dist worksteal
ENV = .venv/installed

# Without cached bytecode, every kernel would compile SciPy and SymPy again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: book page pdf lab edit test quick lint faults bench lock

book: $(ENV)
	$(RUN) sitebuild html

# make page PAGE=book/papers/inspection.md
page: $(ENV)
	$(RUN) sitebuild page $(PAGE)

pdf: $(ENV)
	$(RUN) sitebuild pdf

lab: $(ENV)
	$(RUN) sitebuild lab

edit: $(ENV)
	$(RUN) sitebuild edit

test: book
	BOOK_BUILD=_build $(PYTEST)

quick: lint
	$(PYTEST) -m "not slow" -q

faults: $(ENV)
	$(RUN) sitebuild faults

lint: $(ENV)
	$(RUN) sitebuild lint

bench: $(ENV)
	$(INSTALL) --group bench --constraint requirements.lock
	OPENBLAS_NUM_THREADS=1 .venv/bin/python tests/benchmarks/run.py

# Keeps the pinned versions where it can. `make lock UPGRADE=--upgrade` takes the newest.
lock: .venv/has-uv
	$(RUN) uv pip compile pyproject.toml --all-extras --group site --group lab --group test \
		--universal --python-version 3.11 --no-header --no-annotate --quiet \
		--output-file requirements.lock $(UPGRADE)

$(ENV): .venv/has-uv requirements.lock pyproject.toml
	$(INSTALL) -r requirements.lock -e .
	touch $@

.venv/has-uv:
	$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('Python 3.11 or later is needed: try make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	$(RUN) pip install --quiet --disable-pip-version-check uv
	touch $@
