# make check-onnx [GRAPHS=400] [VNNCOMP=DIR] [PYTHON=...]
# Holds the importer against ONNX Runtime and ONNX's node tests. Needs torch, onnx, onnxscript and
# onnxruntime; `make check-quick` has a form without PyTorch.

VNNCOMP ?= $(SETBENCH_VNNCOMP)
GRAPHS ?= 400
ONNX_CHECK := tests/net/onnx/against_onnxruntime.py $(BUILD)
ONNX_CHECK_PROGRAMS := $(BUILD)/setbench $(addprefix $(BUILD)/tests/net/onnx/print_,outputs bounds)

.PHONY: check-onnx
check-onnx: $(ONNX_CHECK_PROGRAMS) $(PEER_PYTHON)
	@$(PYTHON) -B $(ONNX_CHECK) --graphs $(GRAPHS) $(if $(VNNCOMP),--vnncomp "$(VNNCOMP)")
