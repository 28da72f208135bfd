# make -s peers-verifiers MODEL=model.safetensors [DATASET=mnist] [EPS=0.1] [PEER_FLAGS=--help]
# Our verifiers beside a dense zonotope in PyTorch and auto_LiRPA, as CSV: docs/results.md.

SOURCES := $(filter-out benchmarks/peers/our_margins.c,$(SOURCES))

$(BUILD)/our_margins: $(call objects,benchmarks/peers/our_margins.c) $(BUILD)/libsetbench.a
	$(LINK)

# Its own requirements name a PyTorch that current Pythons cannot install.
build/peers/auto_lirpa: $(PEER_PYTHON)
	$(PYTHON) -m pip install --no-deps auto_LiRPA==0.3 appdirs tqdm packaging setuptools >&2
	touch $@

.PHONY: peers-verifiers
peers-verifiers: $(BUILD)/our_margins $(if $(PEER_PYTHON),build/peers/auto_lirpa)
	@$(PYTHON) benchmarks/peers/verifiers.py "$(MODEL)" --ours $< --dataset "$(or $(DATASET),mnist)" \
		--eps "$(or $(EPS),0.1)" $(PEER_FLAGS)

# make -s peers-resnet MODEL=resnet_2b.onnx DATA=DIR: CROWN on a network with skip connections.
.PHONY: peers-resnet
peers-resnet: $(BUILD)/setbench $(if $(PEER_PYTHON),build/peers/auto_lirpa)
	@$(PYTHON) -B benchmarks/peers/graph_crown.py "$(MODEL)" --ours $< --data "$(DATA)" $(PEER_FLAGS)
