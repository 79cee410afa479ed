# The front door; CMake does the building. CONFIG names a configuration of conf/configurations.sh.
# Without it the targets use the SLEPc that conf/environment.sh chooses.
SHELL := /bin/bash
BUILD ?= build$(if $(CONFIG),/$(CONFIG))
PREFIX ?= /usr/local
DIST_DIR ?= .
PYTHON ?= python3
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
CTEST_FLAGS ?= -LE slow
TARGETS ?= all
VERSION := $(shell awk '/^project/ { print $$3 }' CMakeLists.txt)
OTHER_CONFIGS := debian real-conda complex-single-static real-single-debug real-double-int64
MAKEFLAGS += --no-print-directory

with_slepc = set -e; . $(BUILD)/slepc.env;
configure = $(with_slepc) cmake -S . -B $(BUILD) --log-level=WARNING $(CMAKE_FLAGS)
python = $$(conf/python.sh $(1))
with_host = MAKE='$(MAKE)' JOBS=$(JOBS) CMAKE_BUILD_PARALLEL_LEVEL=$(JOBS) conf/with-host.sh $(1)

.PHONY: all slepc run env tests check check-all check-cuda check-cuda-double check-gpaw check-long check-packages check-sanitizers check-wheel check-yambo bench bench-gpaw bench-yambo lint install dist wheel clean
.NOTPARALLEL:

all: slepc
	@$(configure) >/dev/null
	@cmake --build $(BUILD) -j $(JOBS) --target chasebse chasebse_program >&2

# What CMake remembers of one SLEPc must not be used with another.
slepc:
	@mkdir -p $(BUILD)
	@conf/environment.sh $(CONFIG) >$(BUILD)/slepc.new
	@cmp -s <(head -n 3 $(BUILD)/slepc.new) <(head -n 3 $(BUILD)/slepc.env 2>&1) || \
	  { rm -f $(BUILD)/CMakeCache.txt; sed -n 's/^# /chasebse: /p' $(BUILD)/slepc.new >&2; }
	@printf 'export PATH=%q:"$$PATH"\n' "$$(realpath $(BUILD))/mpi-wrappers" >>$(BUILD)/slepc.new
	@mv $(BUILD)/slepc.new $(BUILD)/slepc.env
	@$(with_slepc) conf/mpi-wrappers.sh $(BUILD)/mpi-wrappers

run: all
	$(BUILD)/chasebse -A tutorials/silicon/si-128_BSR -B tutorials/silicon/si-128_BSC -pairs 10

env: all
	@grep ^export $(BUILD)/slepc.env
	@printf 'export CHASEBSE_LIBRARY=%q\n' "$$(ls "$$(realpath $(BUILD))"/libchasebse.{so,a} 2>/dev/null | tail -n 1)"
	@printf 'export PATH=%q:"$$PATH"\n' "$$(realpath $(BUILD))"

tests: slepc
	@conf/packages.sh gfortran libgtest-dev
	@$(with_slepc) python=$(call python,$(if $(filter-out conda real-conda,$(CONFIG)),numpy,slepc4py $(CONFIG))); \
	  $(configure) -DCHASEBSE_TESTS=ON -DCHASEBSE_PYTHON="$$python" \
	  -DCHASEBSE_SLEPC_EXAMPLES="$$(conf/examples.sh "$$python")" >/dev/null
	@cmake --build $(BUILD) -j $(JOBS) --target $(TARGETS)

check: tests
	@$(with_slepc) ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure --no-tests=error $(CTEST_FLAGS)

check-long:
	$(MAKE) check CTEST_FLAGS=

# A part that fails does not stop the others.
check-all:
	@for part in check-long $(OTHER_CONFIGS:%='check-long CONFIG=%') 'check-sanitizers CTEST_FLAGS=' check-packages; do \
	  $(MAKE) $$part || failed+=("make $$part"); done; \
	  (( ! $${#failed[@]} )) || { printf 'failed: %s\n' "$${failed[@]}" >&2; exit 1; }

check-sanitizers:
	$(MAKE) check BUILD=build/sanitizers CMAKE_FLAGS='$(CMAKE_FLAGS) -DCHASEBSE_SANITIZE=ON' \
	  TARGETS='tests chasebse chasebse_program application fuzz_readers many_runs' CTEST_FLAGS='$(CTEST_FLAGS) -L sanitize'

check-cuda:
	$(MAKE) tests CONFIG=cuda
	@tests/cuda/check.sh build/cuda

check-cuda-double:
	$(MAKE) check CONFIG=cuda-conda CTEST_FLAGS='-L cuda'

check-packages:
	@JOBS=$(JOBS) tests/python/packages.sh $(PACKAGES)

check-wheel: override DIST_DIR = build/wheel/dist
check-wheel: wheel
	@tests/python/wheel.sh $(PYTHON) $$(ls -t $(DIST_DIR)/chasebse-$(VERSION)-*.whl | head -n 1)

check-gpaw: export CHASEBSE_NO_SKIPS = 1
check-gpaw check-yambo: check-%:
	@$(call with_host,$*) -m pytest -q -p no:cacheprovider tests/$* $(PYTEST_FLAGS)

bench-gpaw bench-yambo: bench-%:
	@$(call with_host,$*) benchmarks/$*_silicon.py build/silicon/$* $(BENCH)

bench: slepc $(if $(BENCH),,bench-yambo bench-gpaw)
	@$(configure) -DCHASEBSE_BENCHMARKS=ON >/dev/null
	@cmake --build $(BUILD) -j $(JOBS) --target chasebse chasebse_program benchmarks >&2
	@$(with_slepc) benchmarks/run.sh $(call python,slepc4py $(CONFIG)) $(BUILD) $(or $(BENCH),--kernel build/silicon/yambo/kernel)

lint: tests
	@conf/packages.sh clang-format clang-tidy libomp-dev
	@conf/lint.sh $(BUILD) $(call python,linters)

install: slepc
	@$(configure) -DCMAKE_INSTALL_PREFIX="$(abspath $(PREFIX))" >/dev/null
	@cmake --build $(BUILD) -j $(JOBS) --target chasebse chasebse_program
	@cmake --install $(BUILD)

dist:
	git archive --prefix=chasebse-$(VERSION)/ -o $(DIST_DIR)/chasebse-$(VERSION).tar.gz HEAD

# auditwheel adds OpenMP's runtime and oneDNN.
wheel:
	@conf/packages.sh g++ libdnnl-dev pkg-config python3-dev python3-venv
	@set -e; python=$(call python,wheel); rm -rf build/wheel/plain; \
	  CMAKE_BUILD_PARALLEL_LEVEL=$(JOBS) JOBS=$(JOBS) $$python -m pip --python "$$($(PYTHON) -c 'import sys; print(sys.executable)')" \
	    wheel --verbose --no-deps --wheel-dir build/wheel/plain -Ccmake.define.CHASEBSE_PRIVATE_SLEPC=ON \
	    -Cbuild-dir='build/wheel/{wheel_tag}' .; \
	  PATH=$$(dirname $$python):$$PATH auditwheel repair --wheel-dir $(DIST_DIR) build/wheel/plain/*.whl

clean:
	rm -rf build chasebse-*.tar.gz chasebse-*.whl
