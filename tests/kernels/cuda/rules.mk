# make test-cuda-host   the CUDA back end on the CPU, against stand_ins/; needs the toolkit, no GPU
# make test-gpu         on a real device; it fails without one
# make test-cuda12      builds from environment.yml with the CUDA 12 of a V100, then the first

CUDA_TESTS := $(filter tests/kernels/cuda/%,$(C_TESTS))
C_TESTS := $(filter-out $(CUDA_TESTS),$(C_TESTS))
# The tests in a subfolder are for that target alone.
CUDA_HOST_TESTS := $(patsubst %.c,$(BUILD)/cuda-host/%,\
                     $(filter-out tests/kernels/cuda/gpu/%,$(CUDA_TESTS)))
CUDA_GPU_TESTS := $(patsubst %.c,$(BUILD)/gpu/%,\
                    $(filter-out tests/kernels/cuda/host/%,$(CUDA_TESTS)))
CUDA_TEST_SCRIPTS := $(filter tests/kernels/cuda/%,$(SHELL_TESTS))
SHELL_TESTS := $(filter-out $(CUDA_TEST_SCRIPTS),$(SHELL_TESTS))
CUDA_TEST_SUPPORT := $(call objects,tests/kernels/cuda/fixtures.c) $(BUILD)/libtestsupport.a
$(BUILD)/obj/tests/kernels/cuda/%.o: PROJECT_CPPFLAGS += $(CUDA_CPPFLAGS)

# The library with the CUDA back end, whatever CUDA= says, and without nvcc.
$(BUILD)/libcudahost.a: \
    $(call objects,$(CUDA_SOURCES) $(filter-out kernels/backend.c $(CUDA_SOURCES),$(SOURCES))) \
    $(filter-out %.cu.o,$(EXTRA_OBJECTS)) $(addprefix $(BUILD)/obj/cuda-host/,backend.o kernels.o)

$(BUILD)/obj/cuda-host/backend.o: kernels/backend.c
	@mkdir -p $(@D)
	$(COMPILE) -DSETBENCH_CUDA

# stand_ins/threads.c says what the sanitiser's flag is for.
$(BUILD)/obj/cuda-host/kernels.o: kernels/cuda/kernels.cu
	@mkdir -p $(@D)
	$(subst -c $<,-x c -c $<,$(COMPILE)) -fno-sanitize=all -fsanitize=thread \
	    -include tests/kernels/cuda/stand_ins/thread_index.h

CUDNN_FOLDER := $(call cuda_library_folder,libcudnn.so.9)
ON_STAND_INS := $(call objects,$(wildcard tests/kernels/cuda/stand_ins/*.c)) $(BUILD)/libcudahost.a
LINK_STAND_INS = $(LINK) -ldl $(CUDNN_FOLDER)/libcudnn.so.9 \
                 -Wl,-rpath,$(CUDNN_FOLDER),--wrap=dlopen,--wrap=dlsym

$(BUILD)/cuda-host/setbench: $(call objects,bench/main.c) $(ON_STAND_INS)
	@mkdir -p $(@D)
	$(LINK_STAND_INS)

$(BUILD)/cuda-host/%: $(BUILD)/obj/%.o $(CUDA_TEST_SUPPORT) $(ON_STAND_INS)
	@mkdir -p $(@D)
	$(LINK_STAND_INS) -lcmocka

$(BUILD)/gpu/%: $(BUILD)/obj/%.o $(CUDA_TEST_SUPPORT) $(BUILD)/libsetbench.a
	@mkdir -p $(@D)
	$(LINK) -lcmocka

# The last prerequisite is the program, for the scripts.
RUN_CUDA_TESTS = SETBENCH=$(abspath $(lastword $^)) tests/run.sh $(filter-out %/setbench,$^)

.PHONY: test-cuda-host test-gpu
test-cuda-host: $(if $(CUDA_MISSING),,$(CUDA_HOST_TESTS) $(BUILD)/cuda-host/setbench)
	$(if $(CUDA_MISSING),$(error make $(CUDA_ADVICE)))
	@$(RUN_CUDA_TESTS) $(CUDA_TEST_SCRIPTS)

ifeq ($(CUDA),1)
test-gpu: $(CUDA_GPU_TESTS) $(BUILD)/setbench
	@$(BUILD)/setbench doctor --backend cuda
	@$(RUN_CUDA_TESTS) $(filter-out tests/kernels/cuda/host/%,$(CUDA_TEST_SCRIPTS))
else
test-gpu:
	$(error nothing is tested: $(if $(CUDA_MISSING),make $(CUDA_ADVICE),the CUDA back end needs CUDA=1))
endif

CONDA ?= $(notdir $(shell command -v micromamba || command -v mamba || echo conda))
CUDA12_PREFIX := $(abspath build/cuda12/environment)
build/cuda12/installed: environment.yml
	$(CONDA) env create --yes --quiet --prefix $(CUDA12_PREFIX) --file $<
	$(CONDA) install --yes --quiet --prefix $(CUDA12_PREFIX) --channel conda-forge \
	    cuda-version=12 cuda-nvcc cuda-cudart-static libcublas-dev cudnn=9.10
	touch $@

.PHONY: test-cuda12
test-cuda12: build/cuda12/installed
	$(CONDA) run --prefix $(CUDA12_PREFIX) env MAKEFLAGS= make -s -j$(shell nproc) all test-cuda-host \
	    BUILD=build/cuda12 CUDA=1 CUDA_HOME=
	grep -qw 70 build/cuda12/cuda-archs.txt
