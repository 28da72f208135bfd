# make            build/setbench and build/libsetbench.so
# make test       every test; `make test ONLY=tests/net` for those whose path starts so
# EXCEPT="a b"    without the scripts test_a.sh and test_b.sh
# SANITIZE=1      with AddressSanitizer and UBSan, in build/sanitize
# HEAVY_READERS=0 without libarchive, libjpeg, libpng and matio
# WERROR=1        warnings are errors
# A folder with needs of its own states them in its rules.mk.

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:

# On a fresh machine `make test` installs what it needs, before pkg-config is asked below.
ifneq ($(filter test,$(MAKECMDGOALS)),)
$(shell ./setup.sh >&2)
endif

BUILD ?= build$(if $(SANITIZE),/sanitize)
CFLAGS ?= -O2 -g
PACKAGES := zlib
SETUP_ADVICE := run ./setup.sh, which installs or names what the build needs

PROJECT_CPPFLAGS = -I. -I$(BUILD)/generated -D_GNU_SOURCE $(PACKAGE_CFLAGS)
PROJECT_CFLAGS := -std=c11 -fopenmp -fno-math-errno -Wall -Wextra -Wshadow $(if $(WERROR),-Werror)
# One set of objects serves the program and the shared library. Nothing replaces their functions at
# run time, so the compiler may still inline them.
PROJECT_CFLAGS += -fPIC -fno-semantic-interposition
ifdef SANITIZE
PROJECT_CFLAGS += -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
PROJECT_CFLAGS += -DINSTRUMENTED # clang does not define __SANITIZE_ADDRESS__
endif

find = $(sort $(shell find $(1) -name '$(2)' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

# A rules.mk may change these.
SOURCES := $(filter-out bench/main.c,$(call find,base kernels net data verify methods harness bench benchmarks,*.c))
EXTRA_OBJECTS :=
EXTRA_LIBRARIES :=
GENERATED_HEADERS :=
C_TESTS := $(call find,tests,test_*.c)
SHELL_TESTS := $(call find,tests,test_*.sh)
EXTRA_TESTS :=
LINT_FLAGS :=

# The benchmarks' peers and the outside checks use Python; the product and `make test` do not.
ifndef PYTHON
PYTHON := build/peers/bin/python
PEER_PYTHON := build/peers/installed
endif
build/peers/installed: benchmarks/peers/requirements.txt
	python3 -m venv build/peers
	build/peers/bin/pip install -r $< >&2
	touch $@

include $(call find,base kernels net data verify methods harness bench benchmarks tests,rules.mk)
include $(call find,packaging,rules.mk) $(call find,python,rules.mk) # last, since they pack what the others build

PACKAGE_CFLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PACKAGES) 2>/dev/null))
LIBRARIES = $(shell pkg-config --libs $(PACKAGES)) $(EXTRA_LIBRARIES) -lm
COMPILE = $(CC) $(PROJECT_CPPFLAGS) $(CPPFLAGS) $(CFLAGS) $(PROJECT_CFLAGS) -MMD -MP -c $< -o $@
LINK = $(CC) $(CFLAGS) $(PROJECT_CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(filter %.a,$^) $(LIBRARIES)
LIBRARY := $(BUILD)/libsetbench.a
TEST_SUPPORT := $(BUILD)/libtestsupport.a

.PHONY: all test check-packages print-lint-flags clean
all: $(BUILD)/setbench

$(BUILD)/setbench: $(call objects,bench/main.c) $(LIBRARY)
	$(LINK)

$(LIBRARY): $(call objects,$(SOURCES)) $(EXTRA_OBJECTS)
$(call objects,$(SOURCES)) $(EXTRA_OBJECTS): Makefile # which has their flags
$(TEST_SUPPORT): $(call objects,$(wildcard tests/support/*.c))
$(BUILD)/%.a:
	@rm -f $@
	@$(AR) qcs $@ $^

# The kernels use __builtin_convertvector, which came with GCC 9.
check-packages:
	@printf '#if !defined __clang__ && __GNUC__ < 9\n#error\n#endif\n' | $(CC) -E -x c - >/dev/null 2>&1 || \
	    { echo "$(CC) is missing or too old: the build needs GCC 9 or clang. Load a newer one, or set CC" >&2; exit 1; }
	@pkg-config --exists --print-errors $(PACKAGES) || { echo "$(SETUP_ADVICE)" >&2; exit 1; }

$(BUILD)/obj/%.o: %.c | check-packages $(GENERATED_HEADERS)
	@mkdir -p $(@D)
	$(COMPILE)

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(TEST_SUPPORT) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -lcmocka

TEST_PROGRAMS := $(filter $(BUILD)/$(ONLY)%,$(C_TESTS:%.c=$(BUILD)/%) $(EXTRA_TESTS))
EXCEPTED_SCRIPTS := $(foreach name,$(EXCEPT),%/test_$(name).sh)
TEST_SCRIPTS := $(filter-out $(EXCEPTED_SCRIPTS),$(filter $(ONLY)%,$(SHELL_TESTS)))
test: $(TEST_PROGRAMS) $(if $(TEST_SCRIPTS),$(BUILD)/setbench $(SHARED_LIBRARY))
	@SETBENCH=$(abspath $(BUILD))/setbench tests/run.sh $(TEST_PROGRAMS) $(TEST_SCRIPTS)

print-lint-flags:
	@echo $(PROJECT_CPPFLAGS) $(LINT_FLAGS) -std=c11 -fopenmp

clean:
	rm -rf $(BUILD)

-include $(call find,$(BUILD)/obj,*.d)
