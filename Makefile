PYTHON ?= python3
export VENV ?= .venv

.PHONY: demo test lint reference clean

# tasks.py says what each does. It also works where there is no make.
demo test lint reference:
	@$(PYTHON) tasks.py $@

clean:
	rm -rf $(VENV) .mypy_cache .pytest_cache .ruff_cache .import_linter_cache
