# Checks that are too slow or need too much for `make test`. Each script says what.
.PHONY: test-slurm test-cnn6 test-ctbench
test-slurm test-cnn6 test-ctbench: test-%: $(BUILD)/setbench
	SETBENCH=$(abspath $<) tests/bench/experiments/check_$*.sh

# The program with an edited method and verifier, beside the real one.
$(BUILD)/setbench-edited: $(call objects,bench/main.c tests/bench/experiments/edited_code.c) $(BUILD)/libsetbench.a
	$(LINK)
test: $(if $(filter $(ONLY)%,tests/bench/experiments/test_changed_code.sh),$(BUILD)/setbench-edited)
