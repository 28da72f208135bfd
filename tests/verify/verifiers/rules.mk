# SETBENCH_DATA=DIR make check-complete: the complete verifier against HiGHS, on 100 MNIST images.
COMPLETE_CHECK := tests/verify/verifiers/against_highs.py $(BUILD)/setbench

.PHONY: check-complete
check-complete: $(BUILD)/setbench check-python
	@$(CHECK_PYTHON) -B $(COMPLETE_CHECK)
