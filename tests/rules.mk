# make check-quick [PYTHON=...]
# The quick forms of check-onnx and check-complete, which need no data and no PyTorch. Without
# PYTHON, the packages of requirements.txt go into build/checks.

CHECK_PYTHON := $(if $(PEER_PYTHON),build/checks/bin/python,$(PYTHON))
QUICK_GRAPHS := 200

build/checks/installed: tests/requirements.txt
	python3 -m venv build/checks
	build/checks/bin/pip install --quiet --disable-pip-version-check -r $< >&2
	touch $@

.PHONY: check-python check-quick
check-python: $(if $(PEER_PYTHON),build/checks/installed)

# One line of totals. A check that ends badly without having counted a failure is one too.
ADD_UP_CHECKS := awk '/^[0-9]+ passed, [0-9]+ failed$$/ { passed += $$1; failed += $$3; next } \
    /^FAIL/ { seen = 1 } { print } \
    END { failed += seen && !failed; printf "%d passed, %d failed\n", passed, failed; exit failed > 0 }'

check-quick: $(ONNX_CHECK_PROGRAMS) check-python
	@{ $(CHECK_PYTHON) -B $(ONNX_CHECK) --quick --graphs $(QUICK_GRAPHS) || echo "FAIL check-onnx"; \
	   $(CHECK_PYTHON) -B $(COMPLETE_CHECK) --synthetic || echo "FAIL check-complete"; \
	} | $(ADD_UP_CHECKS)
