SOURCES := $(filter-out benchmarks/speed/speed.c,$(SOURCES))

$(BUILD)/speed: $(call objects,benchmarks/speed/speed.c) $(BUILD)/libsetbench.a
	$(LINK)

# An earlier commit, with which this tree takes turns. Outside a clone it is left out.
BASELINE ?= $(shell git rev-parse --quiet --verify --short '4b46633^{commit}' 2>/dev/null)
BASELINE_SPEED := $(if $(filter bench,$(MAKECMDGOALS)),$(BASELINE:%=build/baseline/%/build/speed))

build/baseline/%/build/speed:
	mkdir -p build/baseline/$*
	git archive $* | tar -x -C build/baseline/$*
	build/baseline/$*/setup.sh
	$(MAKE) -C build/baseline/$* BUILD=build CUDA=0 build/speed

# BENCH=--only=cnn3,layers takes a part, and BENCH=--backend=cuda the GPU.
# PYTHON names an interpreter that has torch, numpy and auto_LiRPA.
.PHONY: bench
bench: $(BUILD)/speed python $(BASELINE_SPEED) $(if $(PEER_PYTHON),build/peers/auto_lirpa)
	PYTHONPATH=python $(PYTHON) -B benchmarks/peers/speed.py $(BUILD)/speed \
		--out $(BUILD)/speed.csv $(BASELINE_SPEED:%=--baseline=%) $(BENCH)
