# The program with two more measures. The walk-through's is taken from the page itself, and the
# registry is the real one with a line for each.
WITH_MEASURES := $(BUILD)/tests/verify/measures/setbench

$(BUILD)/generated/lead.c: docs/architecture.md
	@mkdir -p $(@D)
	@sed -n '/^### Adding a measure/,$$p' $< | sed -n '/^```c$$/,/^```$$/{/^```/!p}' >$@

$(BUILD)/generated/more_measures.c: verify/measures/registry.c
	@mkdir -p $(@D)
	@sed '/^    MEASURE(.*)$$/s/$$/ MEASURE(lead_measure) MEASURE(quarters_measure)/' $< >$@

$(WITH_MEASURES): $(call objects,bench/main.c tests/verify/measures/quarters.c \
    $(BUILD)/generated/lead.c $(BUILD)/generated/more_measures.c) $(BUILD)/libsetbench.a
	@mkdir -p $(@D)
	$(LINK)

test: $(if $(filter $(ONLY)%,tests/verify/measures/test_new_measure.sh),$(WITH_MEASURES))
