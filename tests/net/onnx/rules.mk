# make check-onnx [PYTHON=...] [VNNCOMP=DIR]
# Compares outputs with ONNX Runtime's. Needs torch, onnx, onnxscript and onnxruntime.

VNNCOMP ?= $(SETBENCH_VNNCOMP)

.PHONY: check-onnx
check-onnx: $(BUILD)/setbench $(addprefix $(BUILD)/tests/net/onnx/print_,outputs bounds) $(PEER_PYTHON)
	@$(PYTHON) -B tests/net/onnx/against_onnxruntime.py $(BUILD) $(if $(VNNCOMP),"$(VNNCOMP)")
