# The commit that is being built, for the record of each run. The header changes only with it.
GENERATED_HEADERS += $(BUILD)/generated/commit.h

.PHONY: look-up-commit
$(BUILD)/generated/commit.h: look-up-commit
	@base/commit.sh $@

# In a conda environment, GNU libiconv's header hides the C library's.
EXTRA_LIBRARIES += $(if $(wildcard $(CONDA_PREFIX:%=%/include/iconv.h)),-liconv)
