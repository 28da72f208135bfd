PACKAGES += libarchive libjpeg libpng

# conda-forge's matio.pc requires an hdf5.pc that its HDF5 lacks. Its compiler finds matio unaided.
ifeq ($(wildcard $(CONDA_PREFIX:%=%/include/matio.h)),)
PACKAGES += matio
else
EXTRA_LIBRARIES += -lmatio
endif
