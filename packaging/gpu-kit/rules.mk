# make gpu-kit         build/setbench-gpu-kit.tar.gz: all that a check of a GPU needs, but for MNIST
# make test-gpu-kit    unpacks it elsewhere and rehearses that check; needs no GPU

GPU_KIT := $(BUILD)/setbench-gpu-kit.tar.gz
KIT_MAINS := bench/main.c benchmarks/speed/speed.c tests/kernels/cuda/gpu/test_paper_steps.c \
             $(addprefix tests/kernels/cuda/test_,conformance.c training.c verification.c)
kit_objects = $(patsubst %.c,$(BUILD)/obj/gpu-kit/%.o,$(1))

$(BUILD)/obj/gpu-kit/%.o: $(BUILD)/obj/%.o
	@mkdir -p $(@D)
	objcopy --redefine-sym main=$(notdir $*)_main $< $@

# The light readers come before the library, so the linker takes neither the heavy ones from it nor
# their shared libraries.
KIT_OBJECTS := $(call objects,packaging/gpu-kit/programs.c data/light_readers.c) \
               $(call kit_objects,$(KIT_MAINS)) $(CUDA_TEST_SUPPORT)
$(BUILD)/gpu-kit/%: override LDFLAGS += -Wl,--as-needed $(BESIDE_LIBRARIES)

$(BUILD)/gpu-kit/on-device: $(KIT_OBJECTS) $(BUILD)/libsetbench.a
	@mkdir -p $(@D)
	$(LINK) -lcmocka

$(BUILD)/gpu-kit/on-stand-ins: $(KIT_OBJECTS) $(call kit_objects,tests/kernels/cuda/host/count_work.c) \
                               $(ON_STAND_INS)
	@mkdir -p $(@D)
	$(LINK_STAND_INS) -lcmocka

.PHONY: gpu-kit test-gpu-kit
ifeq ($(CUDA),1)
gpu-kit: $(BUILD)/gpu-kit/on-device $(BUILD)/gpu-kit/on-stand-ins
	@packaging/gpu-kit/pack.sh $^ $(GPU_KIT)
else
gpu-kit:
	$(error $(if $(CUDA_MISSING),make $(CUDA_ADVICE),the kit needs CUDA=1))
endif

test-gpu-kit: gpu-kit
	@GPU_KIT=$(abspath $(GPU_KIT)) tests/run.sh tests/packaging/check_gpu_kit.sh
