PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet -c backend/constraints.txt
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: serve test test-long lint bench screenshots chromium

serve: .venv/.runtime
	$(BIN)/thalweg serve $(ARGS)

test: .venv/.dev chromium
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

test-long: .venv/.dev chromium
	$(BIN)/pytest -m long $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	cd frontend && npm install --no-package-lock && npm run check

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(ARGS)

screenshots: .venv/.dev chromium
	$(BIN)/python -m docs.screenshots

# Debian's Chromium where apt can be used, and otherwise Playwright's own.
chromium: .venv/.dev
	@command -v chromium || command -v chromium-browser \
		|| { [ "$$(id -u)" = 0 ] && grep -qs '^ID=debian' /etc/os-release && apt-get update -qq \
			&& apt-get install -y -qq chromium fonts-dejavu-core; } \
		|| $(BIN)/playwright install chromium

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml backend/constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/.dev: pyproject.toml backend/constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@ .venv/.runtime
