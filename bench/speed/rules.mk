SOURCES := $(filter-out bench/speed/speed.c,$(SOURCES))

$(BUILD)/speed: $(call objects,bench/speed/speed.c) $(BUILD)/libsetbench.a
	$(LINK)

# BENCH=--only=cnn3,layers takes a part; PYTHON names an interpreter that has torch, numpy and auto_LiRPA.
.PHONY: bench
bench: $(BUILD)/speed $(if $(PEER_PYTHON),build/peers/auto_lirpa)
	$(PYTHON) -B bench/peers/speed.py $(BUILD)/speed --out $(BUILD)/speed.csv $(BENCH)
