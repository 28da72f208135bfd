# The gradient check needs the backbone and the methods in double.
DOUBLE_SOURCES := tests/methods/finite_differences.c tests/support/small_training.c \
	tests/support/odd_networks.c \
	$(wildcard kernels/reference/*.c methods/*.c net/*.c net/zonotope/*.c net/zonotope/simd/*.c) kernels/host.c \
	base/error.c base/listener.c base/memory.c base/random.c base/option.c base/text.c base/words.c base/pool.c base/file.c
EXTRA_TESTS += $(BUILD)/tests/methods/finite_differences

$(BUILD)/obj/%.double.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -DSETBENCH_DOUBLE

$(BUILD)/tests/methods/finite_differences: $(DOUBLE_SOURCES:%.c=$(BUILD)/obj/%.double.o)
	@mkdir -p $(@D)
	$(LINK) -lcmocka

# The walk-through's method is taken from the page itself.
$(BUILD)/generated/noise_box.c: docs/tutorial.md
	@mkdir -p $(@D)
	@sed -n '/^```c$$/,/^```$$/{/^```/!p}' $< >$@
RELEASED_METHODS := $(call objects,tests/methods/undeclared_method.c tests/methods/offset_method.c)
$(RELEASED_METHODS) $(call objects,tests/methods/test_misuse.c): PROJECT_CFLAGS += $(METHOD_CFLAGS)
$(BUILD)/tests/methods/test_walk_through: $(call objects,$(BUILD)/generated/noise_box.c) $(RELEASED_METHODS)
