# SETBENCH_DATA=DIR make check-complete: the complete verifier against HiGHS, on 100 MNIST images.
build/milp/installed:
	python3 -m venv build/milp
	build/milp/bin/pip install --quiet scipy safetensors >&2
	touch $@

.PHONY: check-complete
check-complete: $(BUILD)/setbench build/milp/installed
	build/milp/bin/python tests/verify/verifiers/against_highs.py $(BUILD)/setbench
