# Tests, linters, fuzzers and benchmarks; included by the Makefile.

UNIT := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/test_*.c))
PYTEST = IRQI_BUILD=$(abspath $(BUILD)) $(PYTHON) -B -m pytest -q -rs -p no:cacheprovider
# Python itself is not sanitized, and frees little at its end.
PRELOAD = $(if $(findstring =address,$(CFLAGS)),LD_PRELOAD=$$($(CC) -print-file-name=libasan.so) ASAN_OPTIONS=detect_leaks=0)
SMALL_TESTS := -m "not large" $(TEST_FLAGS)
SANITIZE := -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

.PHONY: test test-sanitize test-minimal test-clang test-units test-aarch64 test-install test-slurm
.PHONY: sweep mutations lint format fuzz fuzzers bench paper

$(BUILD)/obj/tests/%.o: tests/unit/%.c $(BUILD)/flags
	@mkdir -p $(@D)
	$(call say,CC,$<)$(COMPILE) -c $< -o $@

$(BUILD)/tests/test_allocation: WRAP := $(foreach f,calloc free mmap mremap munmap,-Wl$(comma)--wrap=$f)
$(UNIT): $(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(BUILD)/obj/tests/support.o $(OBJECTS)
	@mkdir -p $(@D)
	$(call say,LD,$@)$(LINK) $(WRAP) $^ $(LIBS) -lcmocka -pthread -o $@

test: all python $(UNIT)
	$(PYTEST) tests/cli $(TEST_FLAGS)
	$(PRELOAD) $(PYTEST) tests/python $(TEST_FLAGS)

test-sanitize:
	$(MAKE) BUILD=$(BUILD)/sanitize CFLAGS='$(SANITIZE)' WITH_PETSC=0 TEST_FLAGS='$(SMALL_TESTS)' test

# The required libraries alone, and the portable kernels.
test-minimal:
	$(MAKE) BUILD=$(BUILD)/minimal WITH_LIBARCHIVE=0 WITH_ZLIB=0 WITH_JANSSON=0 WITH_PETSC=0 \
		WITH_AMD=0 WITH_MATIO=0 WITH_X86_KERNELS=0 CFLAGS=-O1 TEST_FLAGS='$(SMALL_TESTS)' test

# The unit tests and those of the machine, on LLVM's compiler and OpenMP.
test-clang:
	@src/setup.sh clang
	$(MAKE) BUILD=$(BUILD)/clang CC=clang CFLAGS='-O2 -Werror' WITH_PETSC=0 test-units

test-units: all $(UNIT)
	$(PYTEST) tests/cli/test_units.py::test_unit tests/cli/test_openmp.py -k "not test_stops"

# The kernels' tests under qemu, with Debian's aarch64 libraries unpacked into the build folder.
CROSS := aarch64-linux-gnu
SYSROOT = $(abspath $(BUILD))/aarch64/sysroot
test-aarch64:
	@src/setup.sh cross
	tests/cross/sysroot.sh $(SYSROOT)
	$(MAKE) BUILD=$(BUILD)/aarch64 CC=$(CROSS)-gcc LD=$(CROSS)-ld OBJCOPY=$(CROSS)-objcopy CFLAGS='-O3 -Werror' \
		METIS_PREFIX=$(SYSROOT) WITH_AMD=0 WITH_LIBARCHIVE=0 WITH_ZLIB=0 WITH_JANSSON=0 WITH_MATIO=0 \
		$(addprefix $(BUILD)/aarch64/,irqi tests/test_kernels)
	IRQI_BUILD=$(abspath $(BUILD))/aarch64 $(PYTHON) -B -m pytest -q -p no:cacheprovider tests/cross

test-install: dist
	$(PYTEST) tests/install

test-slurm: all
	@src/setup.sh slurm
	tests/slurm/cluster.sh env $(PYTEST) tests/slurm

sweep: $(BUILD)/irqi python
	$(PYTHON) -B tests/sweep.py $(BUILD)/irqi $(SWEEP_FLAGS)
	$(if $(SWEEP_FLAGS),,PYTHONPATH=$(BUILD)/python $(PYTHON) -B tests/sweep_calls.py)

mutations: all $(UNIT)
	$(PYTHON) -B tests/mutations.py $(BUILD)

C_FILES = $(shell find src include docs tests -name '*.[ch]')
NEEDS_PETSC = $(wildcard src/mpi/*.c) $(wildcard tests/bench/*_peer.c)
# The analyzer's budget for a function is cut, since it would spend all of it on each unrolled loop.
TIDY = xargs -P $$(nproc) -I FILE clang-tidy --quiet FILE -- -fno-caret-diagnostics -std=c11 -fopenmp \
	-Xclang -analyzer-config -Xclang max-nodes=20000 $(ALL_CPPFLAGS)
format:
	clang-format -i $(C_FILES)

lint:
	@src/setup.sh lint bench
	clang-format --dry-run --Werror $(C_FILES)
	printf '%s\n' $(filter-out $(NEEDS_PETSC),$(filter %.c,$(C_FILES))) | $(TIDY)
	printf '%s\n' $(NEEDS_PETSC) | $(TIDY) \
		$(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I SLEPc PETSc mpi-c))
	shellcheck .ci/run jobs/*.sbatch jobs/*.sh $(shell find src tests -name '*.sh')
	tests/layers.sh
	flake8 src tests
	mypy --cache-dir $(BUILD)/mypy --ignore-missing-imports --disallow-untyped-defs \
		tests/paper.py tests/sweep*.py tests/mutations.py tests/writers.py tests/vendors.py tests/elements.py tests/bench/*.py \
		src/python/irqi src/python/build_hook.py

# One libFuzzer program for each parser.
FUZZ_SECONDS ?= 600
PARSERS := deck matrix_market harwell_boeing entry_list vector_table matlab petsc npy packed checkpoint \
	octave matlab_4 output4_text output4_binary dmig metis_graph inp_mesh nastran_mesh obj_mesh dofs
fuzz: $(BUILD)/irqi
	@src/setup.sh fuzz
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang WITH_X86_KERNELS=0 \
		CFLAGS='$(SANITIZE) -fsanitize=fuzzer-no-link' fuzzers
	$(PYTHON) -B tests/fuzz/seeds.py $(BUILD)/irqi $(BUILD)/fuzz/corpus
	cd $(BUILD)/fuzz && printf '%s\n' $(PARSERS) | xargs -P $${FUZZ_JOBS:-$$(nproc)} -I NAME sh -c \
		'./fuzz_NAME corpus/NAME -max_total_time=$(FUZZ_SECONDS) -timeout=25 -artifact_prefix=NAME- 2>NAME.log; \
		status=$$?; echo "NAME: $$(tail -1 NAME.log)"; exit $$status'

fuzzers: $(PARSERS:%=$(BUILD)/fuzz_%)
$(BUILD)/fuzz_%: tests/fuzz/fuzz.c $(OBJECTS)
	$(call say,LD,$@)$(LINK) $(ALL_CPPFLAGS) -fsanitize=fuzzer -DPARSER='"$*"' $^ $(LIBS) -o $@

$(BUILD)/bench/%: tests/bench/%.c $(OBJECTS)
	@mkdir -p $(@D)
	$(call say,LD,$@)$(LINK) $(ALL_CPPFLAGS) $^ $(LIBS) -o $@

# Debian keeps the real and the complex SLEPc side by side.
$(BUILD)/bench/slepc_real $(BUILD)/bench/slepc_complex: $(BUILD)/bench/slepc_%: tests/bench/slepc_peer.c
	@mkdir -p $(@D)
	$(MPICC) -O2 $< -o $@ $$(PKG_CONFIG_PATH=$$(printf '%s:' /usr/lib/*cdir/*/*-$*/lib/pkgconfig) \
		pkg-config --cflags --libs SLEPc PETSc) -lm

$(BUILD)/bench/cycle_peer: tests/bench/cycle_peer.c
	@mkdir -p $(@D)
	$(MPICC) -O2 $< -o $@ $$(pkg-config --cflags --libs PETSc)

bench:
	@src/setup.sh bench
	$(MAKE) all python $(addprefix $(BUILD)/bench/,slepc_real slepc_complex cycle_peer kernels reading factor_rate)
	$(PYTHON) -B tests/bench/bench.py $(BUILD) $(if $(FIELD),--field '$(FIELD)') $(BENCH_FLAGS)

paper: $(BUILD)/irqi
	$(PYTHON) -B tests/paper.py $(BUILD)/irqi '$(or $(DATA),$(IRQI_DATA))' $(BUILD)/paper
