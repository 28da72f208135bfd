# The reader and writer of ONNX's messages are generated from ONNX's own schema.
ONNX_SCHEMA ?= $(firstword $(wildcard $(CONDA_PREFIX:%=%/lib/python3*/site-packages/onnx/onnx.proto)) \
                           /usr/include/onnx/onnx.proto)
# Later releases of protobuf-c are only a plug-in of protoc.
PROTOC_C ?= $(if $(shell command -v protoc-c),protoc-c,protoc)

PACKAGES += libprotobuf-c
GENERATED_HEADERS += $(BUILD)/generated/onnx.pb-c.h
EXTRA_OBJECTS += $(BUILD)/obj/$(BUILD)/generated/onnx.pb-c.o

# Without this rule, make would blame the first object file.
ifeq ($(wildcard $(ONNX_SCHEMA)),)
.PHONY: $(ONNX_SCHEMA)
$(ONNX_SCHEMA):
	@echo "$@ is missing; set ONNX_SCHEMA, or $(SETUP_ADVICE)" >&2; exit 1
endif

$(BUILD)/generated/%.pb-c.c $(BUILD)/generated/%.pb-c.h: $(dir $(ONNX_SCHEMA))%.proto
	@mkdir -p $(@D)
	$(PROTOC_C) --proto_path=$(<D) --c_out=$(@D) $<
