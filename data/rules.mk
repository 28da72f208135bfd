# HEAVY_READERS=0    without libarchive, libjpeg, libpng and matio: no archives, images or SVHN

HEAVY_READERS ?= 1
ifneq ($(filter-out 0 1,$(or $(HEAVY_READERS),empty)),)
$(error HEAVY_READERS is "$(HEAVY_READERS)"; use HEAVY_READERS=0 or HEAVY_READERS=1)
endif

HEAVY_SOURCES := data/files/archive.c data/files/image.c data/readers/svhn.c
HEAVY_PACKAGES := libarchive libjpeg libpng
# conda-forge's matio.pc requires an hdf5.pc that its HDF5 lacks. Its compiler finds matio unaided.
ifeq ($(wildcard $(CONDA_PREFIX:%=%/include/matio.h)),)
HEAVY_PACKAGES += matio
else
HEAVY_LIBRARIES := -lmatio
endif

ifeq ($(HEAVY_READERS),1)
SOURCES := $(filter-out data/light_readers.c,$(SOURCES))
PACKAGES += $(HEAVY_PACKAGES)
EXTRA_LIBRARIES += $(HEAVY_LIBRARIES)
else
SOURCES := $(filter-out $(HEAVY_SOURCES),$(SOURCES))
endif

# This file changes with the choice. One object depends on it, so the libraries are packed again.
.PHONY: check-readers-choice
$(BUILD)/heavy-readers.txt: check-readers-choice
	@mkdir -p $(@D)
	@echo $(HEAVY_READERS) | cmp -s - $@ || echo $(HEAVY_READERS) >$@
$(call objects,data/files/source.c): $(BUILD)/heavy-readers.txt
