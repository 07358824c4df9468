PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
CITY := runs/city
ON_ALL_RANKS = $(shell find tests -name test_ranks.py | sort)

# Every run here is on one machine, so MPI has no need of the network.
export UCX_TLS ?= self,sm

.PHONY: run test test-install lint

run: $(VENV)/.has-all
	test -f $(CITY)/job.toml || "$(BIN)/lagrangian-hpc" example $(CITY) --households 50000
	"$(BIN)/mpiexec" -n 2 "$(BIN)/lagrangian-hpc" solve $(CITY)/job.toml \
		--out $(CITY)/run --time-limit 45

# A test that fails on one rank leaves the others waiting, hence the timeout.
test: $(VENV)/.has-dev
	"$(BIN)/python" -m pytest
	for ranks in 2 4 7; do \
		MPIEXEC_TIMEOUT=300 "$(BIN)/mpiexec" -n $$ranks "$(BIN)/python" -m pytest \
			--with-mpi -m mpi -q -x -p no:cacheprovider $(ON_ALL_RANKS) || exit; \
	done

test-install: $(VENV)/.has-dev
	"$(BIN)/python" -m pytest -m install

lint: $(VENV)/.has-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-logo

$(VENV)/.made:
	$(PYTHON) -m venv "$(VENV)"
	touch $@

$(VENV)/.has-%: setup.cfg pyproject.toml $(VENV)/.made
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
