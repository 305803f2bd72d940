PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench browser

demo: .venv/installed
	$(BIN)/epicordon demo --out out/demo

test: .venv/installed-dev browser
	$(BIN)/pytest -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks

# The report's tests drive a real Chromium. Without one they skip, or in CI fail.
HAS_CHROMIUM := $(BIN)/python tests/browser.py
APT_CHROMIUM := command -v apt-get >/dev/null && [ "$$(id -u)" = 0 ] && apt-get update -qq \
	&& DEBIAN_FRONTEND=noninteractive apt-get install -qq -y chromium >/dev/null

browser: .venv/installed-dev
	@$(HAS_CHROMIUM) 2>/dev/null || { \
		echo "Installing Chromium for the report's tests."; \
		{ $(APT_CHROMIUM) && $(HAS_CHROMIUM); } \
		|| { $(BIN)/playwright install chromium; $(HAS_CHROMIUM); } \
		|| echo "Chromium could not be installed or started, so the report's tests will skip."; }

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
