# demo, test, bench and lint. Each installs the packages that it lacks, and only then starts another make for
# the work: that one asks pkg-config and looks for bpftool with everything in place.

# Debian's modules belong to this interpreter, which need not be the first on the PATH.
PYTHON ?= /usr/bin/python3
JOBS ?= $(shell nproc)
# Lab tests mostly wait for timers, so more of them run at once than there are cores.
LAB_JOBS ?= 6

SUBMAKE_FLAGS = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
RUN_PYTHON = exec env SWERVE_BUILD=$(abspath $(BUILD)) PATH="$$PATH:/usr/sbin:/sbin" $(PYTHON) -B
NEED_ROOT = @[ "$$(id -u)" = 0 ] || { echo "make $@ needs root, for network namespaces: run sudo make $@" >&2; exit 1; }

.PHONY: demo test test-kernel lab planner-tests soak bench shared-risks lint probe

include tests/fuzz/fuzz.mk

demo:
	$(NEED_ROOT)
	@scripts/install-packages build demo
	@echo "Building"
	@$(MAKE) $(SUBMAKE_FLAGS) --silent all probe
	@$(RUN_PYTHON) -m containerlab.demo

test:
	$(NEED_ROOT)
	@scripts/install-packages build unit demo lab browser deb deb-test
	@$(MAKE) $(SUBMAKE_FLAGS) unit replay
	@$(MAKE) $(SUBMAKE_FLAGS) planner-tests
	@$(MAKE) $(SUBMAKE_FLAGS) lab

# TESTS holds arguments for pytest, such as TESTS='-k late'.
lab: all probe
	$(NEED_ROOT)
	$(RUN_PYTHON) -m pytest --numprocesses $(LAB_JOBS) $(TESTS)

# Debian 12's kernel under QEMU. TESTS goes to pytest in the guest, but for `--minutes N`, the time limit.
test-kernel:
	@scripts/install-packages build demo kernel
	@$(MAKE) $(SUBMAKE_FLAGS) --silent all probe
	@$(RUN_PYTHON) -m tests.kernel $(TESTS)

# These need no root, but the packages of `scripts/install-packages browser`.
planner-tests: $(BUILD)/swerve-plan $(BUILD)/asan/swerve-plan
	$(RUN_PYTHON) -m pytest --numprocesses $(JOBS) --dist loadgroup tests/planner $(TESTS)

# SOAK holds arguments for tests/lab/soak.py, such as SOAK='--minutes 30 --seed 7'.
soak:
	$(NEED_ROOT)
	@scripts/install-packages build demo lab
	@$(MAKE) $(SUBMAKE_FLAGS) --silent all
	@export PYTHONPATH=.; $(RUN_PYTHON) tests/lab/soak.py $(SOAK)

# BENCH holds arguments for tests/bench, such as BENCH='--runs 3 xdp'.
bench:
	$(NEED_ROOT)
	@scripts/install-packages build demo peers
	@$(MAKE) $(SUBMAKE_FLAGS) --silent all probe $(BUILD)/computation $(BUILD)/forwarding.bpf.o
	@$(RUN_PYTHON) -m tests.bench $(BENCH)

shared-risks: $(BUILD)/shared_risks
	@$<

EXPERIMENTS := $(BUILD)/computation $(BUILD)/shared_risks
EXPERIMENT_SUPPORT := $(addprefix planner/,network.c model.c walk.c waxman.c)

$(EXPERIMENTS): $(BUILD)/%: $(call objects,obj,tests/bench/%.c $(EXPERIMENT_SUPPORT)) $(BUILD)/obj/libproto.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lm $(shell pkg-config --libs libcrypto)

probe: $(BUILD)/probe

$(BUILD)/probe: $(BUILD)/obj/containerlab/probe.o
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^

$(BUILD)/forwarding.bpf.o: tests/bench/forwarding.bpf.c
	@mkdir -p $(@D)
	$(CLANG) $(BPF_FLAGS) -c -o $@ $<

# A folder of its own, so that no object built without -Werror passes for checked.
lint:
	@scripts/install-packages build unit demo lint
	@$(MAKE) $(SUBMAKE_FLAGS) --keep-going BUILD=$(BUILD)/lint WERROR=-Werror $(LINTS)

LINTS := lint-format lint-python lint-shell lint-build lint-tidy
C_FILES := $(sort $(shell find bpf cli containerlab daemon planner proto tests -name '*.[ch]'))
TIDY := $(addprefix tidy/,$(filter %.c,$(C_FILES)))

.PHONY: $(LINTS) $(TIDY)

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

lint-python:
	$(PYTHON) -m flake8 containerlab tests
	$(PYTHON) -m mypy --cache-dir $(BUILD)/mypy containerlab tests/kernel/__main__.py tests/bench

lint-shell:
	shellcheck .ci/run scripts/* tests/kernel/init debian/postinst debian/prerm debian/postrm

lint-build: all probe $(BUILD)/forwarding.bpf.o $(EXPERIMENTS) $(UNIT_TESTS) $(REPLAYS)

lint-tidy: $(TIDY)

# The analyser cannot see libbpf free the generated skeleton, so it is given a copy that it leaves alone.
TIDY_SKELETON := $(BUILD)/tidy/$(notdir $(SKELETON))

$(TIDY_SKELETON): $(SKELETON)
	@mkdir -p $(@D)
	@{ echo '// NOLINTBEGIN'; cat $<; echo '// NOLINTEND'; } >$@

$(TIDY): tidy/%: $(TIDY_SKELETON)
	@echo clang-tidy $*
	@clang-tidy --quiet $* -- -fno-caret-diagnostics -isystem $(dir $(TIDY_SKELETON)) \
		$(if $(filter %.bpf.c,$*),$(BPF_FLAGS),$(C_FLAGS))
