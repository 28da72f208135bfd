# In every build, this test is linked as HEAVY_READERS=0 links the program.
LIGHT_TEST := $(BUILD)/tests/data/test_light_readers
$(LIGHT_TEST): $(call objects,data/light_readers.c)
$(LIGHT_TEST): private PACKAGES := $(filter-out $(HEAVY_PACKAGES),$(PACKAGES))
$(LIGHT_TEST): private EXTRA_LIBRARIES := $(filter-out $(HEAVY_LIBRARIES),$(EXTRA_LIBRARIES))

# The other tests here write or read the heavy formats.
HEAVY_TESTS := $(filter-out %/test_light_readers.c,$(filter tests/data/%,$(C_TESTS)))
$(HEAVY_TESTS:%.c=$(BUILD)/%): $(call objects,tests/data/image_files.c)
ifeq ($(HEAVY_READERS),0)
C_TESTS := $(filter-out $(HEAVY_TESTS),$(C_TESTS))
endif
