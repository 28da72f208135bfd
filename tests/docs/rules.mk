# make docs: writes the manual's tables of options, defaults and limits again, from the code.
REFERENCE := $(BUILD)/tests/docs/reference

.PHONY: docs
docs: $(REFERENCE)
	@for page in $$(grep -l '^<!-- make docs' docs/*.md); do \
	    $(REFERENCE) $$page >$(REFERENCE).md && cp $(REFERENCE).md $$page || exit; done

test: $(if $(filter $(ONLY)%,tests/docs/test_manual.sh),$(REFERENCE))
