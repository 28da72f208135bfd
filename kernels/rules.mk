# Each file under a simd/ folder is compiled once for each instruction set.
MACHINE := $(shell $(CC) -dumpmachine)
ISAS := portable $(if $(filter x86_64%,$(MACHINE)),avx2 avx512)
# On ARM, GCC's first scheduling pass moves all loads to the top of a loop, and the sums then spill.
# Two other passes turn a choice between values into branches, which NEON has no masks to follow.
NEON_GCC_FLAGS := -fno-schedule-insns -fno-thread-jumps -fno-tree-pre
ifneq ($(filter aarch64%,$(MACHINE)),)
ISA_FLAGS_portable := $(if $(findstring clang,$(shell $(CC) --version)),,$(NEON_GCC_FLAGS))
endif
ISA_FLAGS_avx2 := -mavx2 -mfma
ISA_FLAGS_avx512 := -mavx512f -mavx512dq -mavx512vl -mavx512bw -mfma -mprefer-vector-width=512
# Tracking variables through the unrolled kernels (full -g) would double the time to compile them.
SIMD_CFLAGS := $(if $(SANITIZE),-O1,-O3) -g1 -ffp-contract=fast -fno-trapping-math

SIMD_SOURCES := $(foreach file,$(SOURCES),$(if $(findstring /simd/,$(file)),$(file)))
SOURCES := $(filter-out $(SIMD_SOURCES),$(SOURCES))

define isa_rules
EXTRA_OBJECTS += $(SIMD_SOURCES:%.c=$(BUILD)/obj/%.$(1).o)
$(BUILD)/obj/%.$(1).o: %.c
	@mkdir -p $$(@D)
	$$(COMPILE) $(SIMD_CFLAGS) $(ISA_FLAGS_$(1)) -DSIMD_ISA=$(1)
endef
$(foreach isa,$(ISAS),$(eval $(call isa_rules,$(isa))))

EXTRA_LIBRARIES += -ldl # gpu_driver.c
