# make test-arm [ONLY=tests/kernels]    the C tests, built for 64-bit ARM and run under qemu-user
# It needs Debian or a relative whose sources hold arm64 packages, and installs the rest.
ARM_BUILD := build/arm
ARM_ROOT := $(abspath $(ARM_BUILD))/sysroot
ARM_LIBRARIES := $(ARM_ROOT)/usr/lib/aarch64-linux-gnu

$(ARM_BUILD)/sysroot/unpacked: tests/arm/sysroot.sh
	$< $(@D)
	@touch $@

.PHONY: test-arm
test-arm: $(ARM_BUILD)/sysroot/unpacked
	@./setup.sh gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
	@PKG_CONFIG_LIBDIR=$(ARM_LIBRARIES)/pkgconfig PKG_CONFIG_PATH= PKG_CONFIG_SYSROOT_DIR=$(ARM_ROOT) \
	    TEST_EMULATOR=qemu-aarch64 QEMU_LD_PREFIX=$(ARM_ROOT) QEMU_CPU=neoverse-n1 \
	    $(MAKE) --no-print-directory test BUILD=$(ARM_BUILD) SHELL_TESTS= SANITIZE= CUDA=0 HEAVY_READERS=0 \
	    CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar LDFLAGS=-L$(ARM_LIBRARIES) \
	    CPPFLAGS="-isystem $(ARM_ROOT)/usr/include -isystem $(ARM_ROOT)/usr/include/aarch64-linux-gnu"
