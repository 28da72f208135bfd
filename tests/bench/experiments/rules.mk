# Checks that are too slow or need too much for `make test`. Each script says what.
.PHONY: test-slurm test-cnn6 test-ctbench
test-slurm test-cnn6 test-ctbench: test-%: $(BUILD)/setbench
	SETBENCH=$(abspath $<) tests/bench/experiments/check_$*.sh
