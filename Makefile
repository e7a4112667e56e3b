PYTHON ?= python3
UV_VERSION := 0.13.15

UV := .tools/bin/uv
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test test-quick test-celery bench accuracy mutants lint install lock

demo: install
	$(BIN)/reserving demo

test: install
	$(BIN)/pytest --numprocesses 4 --dist loadgroup --no-loadscope-reorder -m "not celery"

# The methods, the papers, the readers, and one file of whole closings.
QUICK := tests/closing/test_closing.py tests/methods tests/published/test_papers.py \
	tests/selection tests/settings tests/quality tests/sources/guesses tests/sources/triangles \
	tests/closing/check/test_list.py $(wildcard tests/test_*.py) \
	--ignore tests/methods/test_properties.py

test-quick: install
	$(BIN)/pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder --quiet $(QUICK)

test-celery: install
	$(BIN)/pytest -m celery tests/scheduling/airflow_runs

bench: install .peer/.installed
	$(BIN)/python -m benchmarks.speed --peer .peer/bin/python $(BENCH)

accuracy: install
	$(BIN)/python -m benchmarks.accuracy $(if $(SCHEDULE_P),--schedule-p "$(SCHEDULE_P)") \
		$(if $(THIN),--thin "$(THIN)") $(if $(SPLICE),--splice "$(SPLICE)")
	$(BIN)/python -m benchmarks.young_books $(if $(SCHEDULE_P),--schedule-p "$(SCHEDULE_P)") \
		$(if $(SPLICE),--splice "$(SPLICE)")
	$(BIN)/python -m benchmarks.handling
	$(BIN)/python -m benchmarks.handling.advice

# chainladder-python is for the benchmark alone, so it has an environment of its own.
.peer/.installed: benchmarks/peer-requirements.txt | $(UV)
	$(UV) venv --quiet --allow-existing --python .tools/bin/python .peer
	$(UV) pip install --quiet --python .peer --compile-bytecode --requirements $<
	touch $@

mutants: install .mutants/.installed
	$(BIN)/python -m benchmarks.mutants $(FILES) $(MUTANTS)

.mutants/.installed: benchmarks/mutants/requirements.txt | $(UV)
	$(UV) venv --quiet --allow-existing --python .tools/bin/python .mutants
	$(UV) pip install --quiet --python .mutants --requirements $<
	touch $@

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/sqlfluff lint sql
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

install: $(INSTALLED)

# The lock has versions and hashes but no addresses, so it installs from any mirror.
lock: | $(UV)
	$(UV) pip compile --quiet --universal --generate-hashes --no-annotate --python-version 3.11 \
		--custom-compile-command "make lock" --group dev --all-extras pyproject.toml -o requirements.lock

$(INSTALLED): requirements.lock pyproject.toml | $(UV)
	$(UV) venv --quiet --allow-existing --python .tools/bin/python .venv
	$(UV) pip sync --quiet --python .venv --require-hashes requirements.lock
	$(UV) pip install --quiet --python .venv --no-deps --editable .
	touch $@

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet --disable-pip-version-check uv==$(UV_VERSION)
