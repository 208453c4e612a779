PYTHON ?= python3
BIN := .venv/bin
# Tests run a process to a core, and BLAS threads would only compete with them.
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo generated translations plugin test test-oldest test-release check format

demo: .venv/package
	$(BIN)/geolevee demo --overwrite

# The committed files that follow from geolevee/settings.
generated:
	$(PYTHON) scripts/write_reference.py
	$(PYTHON) qgis_plugin/describe.py

# Add new messages to the catalogues, and drop those that have gone.
translations: .venv/tools
	$(BIN)/python scripts/update_catalogues.py
	$(BIN)/python qgis_plugin/update_translations.py

plugin:
	$(PYTHON) qgis_plugin/describe.py
	$(PYTHON) qgis_plugin/build_zip.py

test: .venv/tools
	$(BIN)/pytest --numprocesses auto --dist loadfile

# The suite again, on the lowest version of each dependency that we declare.
test-oldest: .venv/tools
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/oldest
	$(BIN)/uv pip install --quiet --python build/oldest --resolution lowest-direct --editable ".[test]"
	build/oldest/bin/pytest --numprocesses auto --dist loadfile --ignore tests/qgis

test-release: .venv/tools
	$(BIN)/python scripts/check_release.py

check: .venv/tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/tools
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@ .venv/package
