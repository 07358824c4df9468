PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
OPENMPI := $(abspath $(VENV))/openmpi
CITY := runs/city
PIP_INSTALL := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check --no-compile
PYTEST := "$(BIN)/python" -m pytest
ON_ALL_CORES := --numprocesses logical --maxprocesses 8 --dist worksteal

# Tests that every rank runs together, and tests that start mpiexec for themselves.
ON_ALL_RANKS = $(shell find tests -name test_ranks.py | sort)
IN_PATCHES := $(addprefix tests/models/last_mile/,test_spread.py lagrangian/test_patches.py)
LAUNCHING := tests/test_open_mpi.py tests/doctor/test_launched.py \
	$(addprefix tests/engine/,test_failures.py test_large_messages.py test_launcher.py) \
	tests/engine/test_leaving.py::test_the_others_raise_and_name_the_rank_and_the_cause \
	tests/models/last_mile/test_command.py::test_every_layout_gives_a_result_that_the_reference_accepts \
	tests/models/path_choice/benders/test_method.py::test_ranks_share_the_work_and_agree
# Tests that start the whole program many times, and so take as long as all the rest.
WHOLE_PROGRAMS := tests/cli/test_kills.py tests/doctor tests/releases/test_results.py \
	tests/test_compiled.py tests/test_examples.py \
	$(addprefix tests/engine/,test_failures.py test_guests.py) \
	$(addprefix tests/models/last_mile/,test_command.py published/test_commands.py) \
	$(addprefix tests/models/last_mile/,test_decisions.py test_stages.py)

# Every run here is on one machine, so MPI has no need of the network.
export UCX_TLS ?= self,sm
export MPIEXEC := $(BIN)/mpiexec
# The tests start hundreds of processes, and each would compile every module that it imports.
unexport PYTHONDONTWRITEBYTECODE

# A test that fails on one rank leaves the others waiting, hence the timeout.
define test_on_ranks
for ranks in $(1); do \
	MPIEXEC_TIMEOUT=300 "$(MPIEXEC)" -n $$ranks $(PYTEST) \
		--with-mpi -m mpi -q -x -p no:cacheprovider $(or $(2),$(ON_ALL_RANKS)) || exit; \
done
endef

.PHONY: run test test-programs test-openmpi test-slurm test-install kernels lint

run: $(VENV)/.has-all
	test -f $(CITY)/job.toml || "$(BIN)/lagrangian-hpc" example $(CITY) --households 50000
	"$(MPIEXEC)" -n 2 "$(BIN)/lagrangian-hpc" solve $(CITY)/job.toml \
		--out $(CITY)/run --time-limit 45

test: kernels
	$(PYTEST) $(ON_ALL_CORES) $(addprefix --ignore=,$(WHOLE_PROGRAMS))
	$(call test_on_ranks,2 4 7)

test-programs: kernels
	$(PYTEST) $(ON_ALL_CORES) $(WHOLE_PROGRAMS)
	$(call test_on_ranks,3,$(IN_PATCHES))

# The same Python and packages, with Open MPI's launcher and library in place of MPICH's.
test-openmpi: export MPIEXEC := $(OPENMPI)/bin/mpiexec
test-openmpi: export MPI4PY_LIBMPI := $(OPENMPI)/lib
test-openmpi: export OMPI_ALLOW_RUN_AS_ROOT := 1
test-openmpi: export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
test-openmpi: export OMPI_MCA_pml := ob1
test-openmpi: export OMPI_MCA_btl := self,sm
test-openmpi: export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe
test-openmpi: export PRTE_MCA_hwloc_default_binding_policy := none
test-openmpi: $(VENV)/.openmpi kernels
	$(PYTEST) $(ON_ALL_CORES) -m "not mpi" $(LAUNCHING)
	$(call test_on_ranks,2 7)

# Needs root, and Debian's slurm-wlm, munge and iproute2.
test-slurm: kernels
	$(PYTEST) -m slurm tests/slurm

test-install: $(VENV)/.has-dev
	$(PYTEST) -m install tests/test_install.py

# Or the first tests would spend their time limits in compiling.
kernels: $(VENV)/.has-dev
	"$(BIN)/python" -m tests.support.kernels

lint: $(VENV)/.has-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-logo

$(VENV)/.made:
	$(PYTHON) -m venv "$(VENV)"
	touch $@

$(VENV)/.has-%: setup.cfg pyproject.toml $(VENV)/.made
	$(PIP_INSTALL) --editable ".[$*]"
	touch $@

$(VENV)/.openmpi: $(VENV)/.has-dev
	$(PIP_INSTALL) --no-warn-script-location --prefix "$(OPENMPI)" "openmpi>=5"
	touch $@
