# `make help` lists the targets. The usual variables apply: CC, CFLAGS, CPPFLAGS, LDFLAGS, PREFIX,
# DESTDIR. docs/install.md describes those for the libraries.

VERSION := $(shell sed -n 's/^\#define IRQI_VERSION "\(.*\)"/\1/p' include/irqi.h)
SONAME := libirqi.so.$(firstword $(subst ., ,$(VERSION)))
# Only the command line moves it, since conda exports a BUILD of its own.
BUILD := build
PREFIX ?= /usr/local
CFLAGS ?= -O3 -g
OBJCOPY ?= objcopy
MPICC ?= mpicc
PYTHON ?= /usr/bin/python3

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
MAKEFLAGS += --no-print-directory

# A short line for each file; with V=1 the whole command, and under `make -s` nothing.
Q := $(if $(filter 1,$V),,@)
say = $(if $Q,@$(if $(findstring s,$(firstword -$(MAKEFLAGS))),,echo '  $1  $2'; ))

PREFIXES := $(METIS_PREFIX) $(BLAS_PREFIX) $(SUITESPARSE_PREFIX)
comma := ,
ALL_CPPFLAGS := -Iinclude -Isrc -D_GNU_SOURCE $(PREFIXES:%=-isystem %/include) \
	$(if $(BLAS_PREFIX),-isystem $(BLAS_PREFIX)/include/openblas) $(CPPFLAGS)
ALL_LDFLAGS := $(foreach p,$(PREFIXES),-L$p/lib -Wl$(comma)-rpath$(comma)$p/lib) $(LDFLAGS)
BLAS_LIBS ?= -llapacke -lopenblas

# Callbacks share signatures, and structs rely on C's zeroing of the fields left out. Clang leaves
# the `omp simd` loops that take a maximum as they are, and would warn of each.
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wno-unused-parameter -Wno-missing-field-initializers \
	$(if $(findstring __clang__,$(shell $(CC) -dM -E -x c /dev/null 2>/dev/null)),-Wno-pass-failed)
ALL_CFLAGS := -std=c11 -fopenmp -fPIC -fvisibility=hidden $(WARNINGS) $(CFLAGS)

# `make setup GOAL` installs what the goals need. Each then runs in a make of its own, which sees the
# new packages, and takes all cores unless -j says otherwise.
AFTER_SETUP := $(if $(filter setup,$(MAKECMDGOALS)),$(filter-out setup,$(MAKECMDGOALS)))
ifneq ($(AFTER_SETUP),)
.PHONY: $(MAKECMDGOALS) then
$(MAKECMDGOALS): then
	@:
then:
	@src/setup.sh command $(if $(filter python,$(AFTER_SETUP)),python) \
		$(if $(filter-out run all install python clean,$(AFTER_SETUP)),python mpi test)
	@for goal in $(AFTER_SETUP); do $(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc)) $$goal || exit; done
else

# 1 if a program with this header and these libraries links, and has that name to use.
found = $(shell echo 'int main(void){return !(__typeof__(&$3) volatile){&$3};}' | $(CC) $(ALL_CPPFLAGS) \
	-include $1 -x c - $(ALL_LDFLAGS) $2 -o /dev/null 2>/dev/null && echo 1)
define detect
ifndef $1
$1 := $$(firstword $$(foreach header,$2,$$(call found,$$(header),$3,$4)) 0)
endif
endef
$(eval $(call detect,WITH_AMD,suitesparse/amd.h amd.h,-lamd,amd_order))
$(eval $(call detect,WITH_LIBARCHIVE,archive.h,-larchive,archive_write_zip_set_compression_store))
$(eval $(call detect,WITH_ZLIB,zlib.h,-lz,inflateReset))
$(eval $(call detect,WITH_JANSSON,jansson.h,-ljansson,json_load_file))
$(eval $(call detect,WITH_MATIO,matio.h,-lmatio,Mat_VarGetStructFieldnames))

# METIS 5.2 keeps its helpers in a library of their own.
ifndef METIS_LIBS
METIS_LIBS := -lmetis $(if $(call found,metis.h,-lmetis -lm,METIS_NodeND),,\
	$(if $(call found,metis.h,-lmetis -lGKlib -lm,METIS_NodeND),-lGKlib))
endif

# The wrappers of Open MPI and MPICH are told to use CC, so that one OpenMP runtime serves.
MPI_SETTINGS = OMPI_CC='$(CC)' MPICH_CC='$(CC)'

# Empty if PETSc serves. Only when it is asked for does a failure of irqi-mpi fail the build.
PETSC_PACKAGE ?= PETSc
PETSC_REQUIRED := $(filter 1,$(WITH_PETSC))
PETSC_LACK = $(if $(WITH_PETSC),$(if $(PETSC_REQUIRED),,turned off),$(shell \
	$(MPI_SETTINGS) src/setup.sh --petsc '$(MPICC)' $(PETSC_PACKAGE)))
WITH_X86_KERNELS ?= $(if $(filter x86_64%,$(shell $(CC) -dumpmachine 2>/dev/null)),1)
with = $(if $(filter 1,$(WITH_$1)),$2,$3)

ALL_CPPFLAGS += $(foreach f,AMD LIBARCHIVE ZLIB JANSSON MATIO X86_KERNELS,$(call with,$f,-DHAVE_$f))
# libmatio is loaded at run time, by the name that a program linked with it would ask for.
ifeq ($(WITH_MATIO),1)
MATIO_SONAME := $(shell program=$$(mktemp); $(CC) -shared $(ALL_LDFLAGS) -Wl,--no-as-needed -lmatio -o $$program && \
	objdump -p $$program | grep -o 'libmatio[^ ]*'; rm -f $$program)
ALL_CPPFLAGS += -DMATIO_SONAME=\"$(MATIO_SONAME)\"
endif
LIBS := $(call with,AMD,-lamd) $(call with,LIBARCHIVE,-larchive) $(call with,ZLIB,-lz) \
	$(METIS_LIBS) $(BLAS_LIBS) -ldl -lm $(LDLIBS)
COMPILE = $(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP
LINK = $(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS)

# Kernels are compiled for each instruction set and precision.
ISAS := portable $(call with,X86_KERNELS,avx2 avx512)
ISA_avx2 := -mavx2 -mfma
ISA_avx512 := -mavx512f -mavx512vl -mavx512dq -mfma -mprefer-vector-width=512
KERNELS := $(patsubst src/%.c,%,$(wildcard src/*/*_kernel.c))
KERNEL_OBJECTS := $(foreach k,$(KERNELS),$(foreach i,$(ISAS),$(BUILD)/obj/$k.$i.double.o $(BUILD)/obj/$k.$i.float.o))
FOLDERS := common base dense sparse factor precond options problem archive rqi locate verify search checkpoint io mesh modal api
SOURCES := $(filter-out %_kernel.c,$(wildcard $(FOLDERS:%=src/%/*.c)))
OBJECTS := $(SOURCES:src/%.c=$(BUILD)/obj/%.o) $(KERNEL_OBJECTS)
objects_of = $(patsubst src/%.c,$(BUILD)/obj/%.o,$(wildcard $(1:%=src/%/*.c)))

.PHONY: all python help setup run install uninstall dist clean FORCE
OPTIONAL := $(foreach f,AMD LIBARCHIVE ZLIB MATIO JANSSON,$f=$(WITH_$f))
all: $(BUILD)/irqi $(BUILD)/libirqi.a $(BUILD)/libirqi.so
	+@lack='$(PETSC_LACK)'; \
	[ -n "$$lack" ] || $(MAKE) $(BUILD)/irqi-mpi || lack='it did not build, for the reason above'; \
	[ -z "$$lack" ] || rm -f $(BUILD)/irqi-mpi; \
	src/setup.sh --summary "$$lack" $(OPTIONAL); [ -z "$$lack" ] || [ -z '$(PETSC_REQUIRED)' ]

help:
	@echo 'make             build irqi, libirqi and, if PETSc is present, irqi-mpi; V=1 shows the commands'
	@echo 'make setup       install all the Debian packages; before other targets, those that they need'
	@echo 'make python      the Python package, in build/python; pip install . installs it'
	@echo 'make run         solve an example'
	@echo 'make test        the tests; also test-sanitize, -minimal, -clang, -aarch64, -install and -slurm'
	@echo 'make sweep       random problems against LAPACK; also mutations, fuzz, lint'
	@echo 'make bench       the benchmark against SLEPc and ARPACK; with FIELD=folder, on the problems there'
	@echo "make paper       the paper's tables and figures, from the matrices in DATA=folder"
	@echo 'make install     into PREFIX, under DESTDIR; also uninstall, dist, clean'

setup:
	@src/setup.sh

run: $(BUILD)/irqi
	cd $(BUILD) && ./irqi $(CURDIR)/inputs/drum.deck

# Objects depend on this record of the flags, so a change of flags or libraries rebuilds them.
$(BUILD)/flags: FORCE
	@mkdir -p $(@D)
	@echo '$(COMPILE) $(ALL_LDFLAGS) $(LIBS)' | cmp -s - $@ || { src/setup.sh --check \
		'$(CC) $(ALL_CPPFLAGS) -fopenmp $(ALL_LDFLAGS)' '$(METIS_LIBS)' '$(BLAS_LIBS)' && \
		echo '$(COMPILE) $(ALL_LDFLAGS) $(LIBS)' > $@; }

$(BUILD)/obj/%.o: src/%.c $(BUILD)/flags
	@mkdir -p $(@D)
	$(call say,CC,$<)$(COMPILE) -c $< -o $@

$(BUILD)/obj/pages/viewer.o: src/pages/viewer.js

define kernel_rule
$(BUILD)/obj/%.$1.$2.o: src/%.c $(BUILD)/flags
	@mkdir -p $$(@D)
	$$(call say,CC,$$< ($1 $2))$$(COMPILE) -ffp-contract=fast $(ISA_$1) -DKERNEL_ISA=$1 -DKERNEL_REAL=$2 -c $$< -o $$@
endef
$(foreach i,$(ISAS),$(foreach t,double float,$(eval $(call kernel_rule,$i,$t))))

# One object with its inner names made local, so that the archive too exports only irqi_ symbols.
$(BUILD)/libirqi.a: $(OBJECTS)
	$(call say,AR,$@)$(LD) -r -d $^ -o $(BUILD)/obj/irqi.o
	$Q$(OBJCOPY) --wildcard --keep-global-symbol='irqi_*' $(BUILD)/obj/irqi.o
	$Qrm -f $@ && $(AR) rcs $@ $(BUILD)/obj/irqi.o

$(BUILD)/libirqi.so: $(OBJECTS) src/api/exports.map
	$(call say,LD,$@)$(LINK) -shared -Wl,-soname,$(SONAME),--version-script=src/api/exports.map $(OBJECTS) $(LIBS) -o $@
	$Qln -sf libirqi.so $(BUILD)/$(SONAME)

$(BUILD)/irqi: $(call objects_of,cli program pages) $(BUILD)/libirqi.a
	$(call say,LD,$@)$(LINK) $^ $(LIBS) $(call with,JANSSON,-ljansson) -pthread -o $@

# The Python package, as it is installed. Its library has the command's table, JSON and report too.
PACKAGE := $(BUILD)/python/irqi
python: $(PACKAGE)/libirqi_python.so \
	$(patsubst src/python/irqi/%,$(PACKAGE)/%,$(wildcard src/python/irqi/*.py src/python/irqi/py.typed))

$(PACKAGE)/libirqi_python.so: $(call objects_of,python pages) $(OBJECTS)
	@mkdir -p $(@D)
	$(call say,LD,$@)$(LINK) -shared -Wl,-Bsymbolic,--version-script=src/api/exports.map $^ $(LIBS) -o $@

$(PACKAGE)/%: src/python/irqi/%
	@mkdir -p $(@D)
	$Qcp $< $@

MPI_COMPILER = $(MPI_SETTINGS) $(MPICC)
PETSC_CFLAGS = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PETSC_PACKAGE)))
$(BUILD)/obj/mpi/%.o: src/mpi/%.c $(BUILD)/flags $(BUILD)/petsc_flags
	@mkdir -p $(@D)
	$(call say,CC,$<)$(MPI_COMPILER) $(ALL_CPPFLAGS) $(PETSC_CFLAGS) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/petsc_flags: FORCE
	@mkdir -p $(@D)
	@echo '$(MPICC) $(PETSC_CFLAGS)' | cmp -s - $@ || echo '$(MPICC) $(PETSC_CFLAGS)' > $@

$(BUILD)/irqi-mpi: $(call objects_of,mpi program pages common) $(BUILD)/libirqi.a
	$(call say,LD,$@)$(MPI_COMPILER) $(ALL_CFLAGS) $(ALL_LDFLAGS) $^ $(shell pkg-config --libs $(PETSC_PACKAGE)) \
		$(LIBS) -pthread -o $@

ROOT = $(DESTDIR)$(PREFIX)
SHARED_FILES := $(wildcard inputs/*.* inputs/paper/* jobs/* docs/examples/*)
install: all
	install -d '$(ROOT)/bin' '$(ROOT)/include' '$(ROOT)/lib/pkgconfig' '$(ROOT)/share/man/man1'
	install $(BUILD)/irqi '$(ROOT)/bin'
	if [ -f $(BUILD)/irqi-mpi ]; then install $(BUILD)/irqi-mpi '$(ROOT)/bin'; fi
	install -m 644 include/irqi.h include/irqi.f90 '$(ROOT)/include'
	install -m 644 $(BUILD)/libirqi.a '$(ROOT)/lib'
	install $(BUILD)/libirqi.so '$(ROOT)/lib/libirqi.so.$(VERSION)'
	ln -sf libirqi.so.$(VERSION) '$(ROOT)/lib/$(SONAME)'
	ln -sf $(SONAME) '$(ROOT)/lib/libirqi.so'
	sed 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|; s|@LIBS@|$(ALL_LDFLAGS) $(LIBS)|' src/api/irqi.pc.in \
		> '$(ROOT)/lib/pkgconfig/irqi.pc'
	{ cat docs/irqi.1; $(BUILD)/irqi --help | sed -n '/^Keys/,$$ { s/^  --/.TP\n.B --/p; s/^      //p; }'; } \
		> '$(ROOT)/share/man/man1/irqi.1'
	for file in $(SHARED_FILES); do \
		install -D -m $$(test -x $$file && echo 755 || echo 644) $$file '$(ROOT)/share/irqi/'$$file || exit; done

uninstall:
	cd '$(ROOT)' && rm -f bin/irqi bin/irqi-mpi include/irqi.h include/irqi.f90 lib/libirqi.a lib/libirqi.so \
		lib/$(SONAME) lib/libirqi.so.$(VERSION) lib/pkgconfig/irqi.pc share/man/man1/irqi.1 \
		$(SHARED_FILES:%=share/irqi/%)
	if [ -d '$(ROOT)/share/irqi' ]; then find '$(ROOT)/share/irqi' -type d -empty -delete; fi

dist:
	@mkdir -p $(BUILD)
	tar --exclude=__pycache__ --sort=name --owner=0 --group=0 --transform 's|^|irqi-$(VERSION)/|' \
		-czf $(BUILD)/irqi-$(VERSION).tar.gz Makefile README.md pyproject.toml .ci .clang-format .clang-tidy .flake8 \
		docs include inputs jobs src tests

clean:
	rm -rf $(BUILD)

-include tests/tests.mk
-include $(wildcard $(BUILD)/obj/*/*.d)
endif
