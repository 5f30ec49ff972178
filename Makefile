PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-lowest check wheel-check docs picture a-priori benchmarks survey validation experiments results

demo: .venv/installed
	$(BIN)/cogradar run airfield

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal

test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tools/lowest_versions.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/constraints.txt --editable '.[dev]'
	.venv-lowest/bin/pytest -q -n 2 --dist worksteal -W ignore::DeprecationWarning

check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: .venv/installed
	tools/wheel_check.sh $(BIN)/python

docs: .venv/installed
	$(BIN)/python tools/scenario_reference.py > docs/scenarios.md

picture: .venv/installed
	$(BIN)/python tools/report_picture.py

a-priori: .venv/installed
	$(BIN)/python tools/a_priori.py

benchmarks: .venv/installed
	$(BIN)/pip install --quiet --no-deps fastsar finufft packaging # its CPU code needs no JAX
	for name in acquisition kernels scaling roads memory studies; do $(BIN)/python benchmarks/$$name.py || exit 1; done

survey: .venv/installed
	for policy in fixed learning; do $(BIN)/python benchmarks/survey.py --policy $$policy || exit 1; done

validation: .venv/installed-dev
	COGRADAR_VALIDATION=1 $(BIN)/pytest -q -s tests/cognition/test_cognition_targets.py

experiments: .venv/installed
	$(BIN)/python tools/experiments_page.py

results: .venv/installed
	$(BIN)/cogradar challenge --seed 2029 --trials 30 --out runs/results/challenge
	$(BIN)/cogradar challenge --seed 2029 --ablation --out runs/results/ablation
	$(BIN)/python tools/results_page.py runs/results

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
