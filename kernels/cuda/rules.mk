# CUDA=1, CUDA=0      with or without the back end; by default with it if nvcc and cuDNN 9 are found
# CUDA_HOME, CUDNN_HOME    where to look first; then come modules, conda and pip
# CUDA_ARCHS="80 90"  by default all that the toolkit supports from the V100 (70) on
# NVCCFLAGS           more flags for nvcc, such as -ccbin g++-12

NVCC := $(firstword $(wildcard $(CUDA_HOME:%=%/bin/nvcc) \
                               $(addsuffix /nvcc,$(subst :, ,$(PATH))) /usr/local/cuda/bin/nvcc))
CUDA_ROOT := $(patsubst %/bin/nvcc,%,$(realpath $(NVCC)))
# pip keeps each library in a prefix of its own, under nvidia/.
CUDA_WHEELS ?= $(shell python3 -c 'import nvidia; print(*nvidia.__path__)' 2>/dev/null)
CUDA_PREFIXES := $(CUDNN_HOME) $(CUDA_ROOT) $(wildcard $(CUDA_ROOT:%=%/targets/*))
CUDA_SYSTEM := /usr
CUDA_LATER_PREFIXES := $(CONDA_PREFIX) $(wildcard $(CONDA_PREFIX:%=%/targets/*) $(CUDA_WHEELS:%=%/*)) \
                       $(CUDA_SYSTEM)
# The first folder that holds the file $(2): of the kinds $(1) under a prefix, or on the paths $(3).
cuda_under = $(foreach prefix,$(1),$(foreach kind,$(2),$(prefix)/$(kind)))
cuda_folder = $(patsubst %/,%,$(dir $(firstword $(wildcard $(addsuffix /$(2), \
    $(call cuda_under,$(CUDA_PREFIXES),$(1)) $(subst :, ,$(3)) $(call cuda_under,$(CUDA_LATER_PREFIXES),$(1)))))))
cuda_header_folder = $(call cuda_folder,include include/*-linux-gnu,$(1),$(CPATH):$(C_INCLUDE_PATH))
cuda_library_folder = $(call cuda_folder,lib64 lib lib/*-linux-gnu,$(1),$(LIBRARY_PATH):$(LD_LIBRARY_PATH))

CUDA_INCLUDES := $(foreach header,cudnn_graph.h cublas_v2.h cuda_runtime_api.h,\
                   $(or $(call cuda_header_folder,$(header)),missing:$(header)))
CUDA_RUNTIME_FOLDER := $(call cuda_library_folder,libcudart_static.a)
CUDA_MISSING := $(strip $(if $(NVCC),,nvcc) $(if $(CUDA_RUNTIME_FOLDER),,libcudart_static.a) \
                  $(patsubst missing:%,%,$(filter missing:%,$(CUDA_INCLUDES))))
CUDA_ADVICE = cannot find $(CUDA_MISSING); install the CUDA toolkit and cuDNN 9, or set CUDA_HOME \
              and CUDNN_HOME

# Whoever has nvcc means to use it.
ifeq ($(CUDA)$(SANITIZE)$(filter clean uninstall,$(MAKECMDGOALS)),)
$(if $(and $(NVCC),$(CUDA_MISSING)),$(warning building without CUDA: $(CUDA_ADVICE); CUDA=0 silences this))
endif

CUDA ?= $(if $(CUDA_MISSING)$(SANITIZE),0,1)
ifneq ($(filter-out 0 1,$(or $(CUDA),empty)),)
$(error CUDA is "$(CUDA)"; use CUDA=0 or CUDA=1)
endif

CUDA_SOURCES := $(filter kernels/cuda/%,$(SOURCES))
CUDA_CPPFLAGS := $(addprefix -isystem ,$(filter-out /usr/include%,$(CUDA_INCLUDES))) \
                 -DCUBLAS_FOLDER='"$(call cuda_library_folder,libcublas.so*)"' \
                 -DCUDNN_FOLDER='"$(call cuda_library_folder,libcudnn.so*)"'
$(BUILD)/obj/kernels/cuda/%.o: PROJECT_CPPFLAGS += $(CUDA_CPPFLAGS)
LINT_FLAGS += $(CUDA_CPPFLAGS)

ifeq ($(CUDA),1)
$(if $(CUDA_MISSING),$(error CUDA=1, but make $(CUDA_ADVICE)))
ifndef CUDA_ARCHS
CUDA_ARCHS := $(shell $(NVCC) --list-gpu-code | sed 's/sm_//' | sort -n | awk '$$1 >= 70')
endif
EXTRA_OBJECTS += $(BUILD)/obj/kernels/cuda/kernels.cu.o
# The static runtime finds the driver when it is first called; libraries.c loads the rest.
EXTRA_LIBRARIES += -L$(CUDA_RUNTIME_FOLDER) -lcudart_static -ldl -lrt -lpthread
$(call objects,kernels/backend.c): PROJECT_CPPFLAGS += -DSETBENCH_CUDA
else
SOURCES := $(filter-out $(CUDA_SOURCES),$(SOURCES))
endif

# One PTX, for the oldest architecture, is assembled for each and also kept for later devices.
CUDA_PTX = compute_$(firstword $(shell printf '%s\n' $(CUDA_ARCHS) | sort -n))
CUDA_CODES = $(foreach code,$(CUDA_ARCHS:%=sm_%) $(CUDA_PTX),-code=$(code))
# The two -f options keep the C++ runtime out of the program.
PROJECT_NVCCFLAGS = -I. -O2 -arch=$(CUDA_PTX) $(CUDA_CODES) -Xptxas --warn-on-spills -Wno-deprecated-gpu-targets \
                    -Xcompiler -fPIC,-Wall,-Wextra,-fno-exceptions,-fno-threadsafe-statics \
                    $(if $(WERROR),-Werror all-warnings -Xptxas -Werror -Xcompiler -Werror)

$(BUILD)/obj/%.cu.o: %.cu $(BUILD)/cuda-toolkit.txt $(BUILD)/cuda-archs.txt
	@mkdir -p $(@D)
	$(NVCC) $(PROJECT_NVCCFLAGS) $(NVCCFLAGS) -MMD -MP -c $< -o $@

# Each of these files changes when its choice does, and so rebuilds what depends on the choice.
CUDA_CHOICE_enabled = $(CUDA)
CUDA_CHOICE_toolkit = $(CUDA_ROOT) $(CUDA_INCLUDES) $(call cuda_library_folder,libcudnn.so*)
CUDA_CHOICE_archs = $(CUDA_ARCHS)
.PHONY: check-cuda-choices
$(BUILD)/cuda-%.txt: check-cuda-choices
	@mkdir -p $(@D)
	@echo '$(CUDA_CHOICE_$*)' | cmp -s - $@ || echo '$(CUDA_CHOICE_$*)' >$@
$(call objects,kernels/backend.c): $(BUILD)/cuda-enabled.txt
$(call objects,$(CUDA_SOURCES)): $(BUILD)/cuda-toolkit.txt
