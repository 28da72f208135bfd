# libsetbench: this folder, and as much of the rest as it needs. Raise ABI_VERSION only with a change
# of include/setbench.h that breaks programs which were built before it.
ABI_VERSION := 0
SHARED_LIBRARY := $(BUILD)/libsetbench.so
SONAME := libsetbench.so.$(ABI_VERSION)
API_OBJECTS := $(call objects,$(filter harness/api/%,$(SOURCES)))

# It is never unloaded, because OpenMP's threads would go on in code that is gone.
$(BUILD)/$(SONAME): $(API_OBJECTS) $(BUILD)/libsetbench.a harness/api/exports.map
	$(LINK) -shared -Wl,-soname,$(SONAME),--version-script=harness/api/exports.map,-z,nodelete \
	    $(if $(SANITIZE),,-Xlinker --no-undefined)

$(SHARED_LIBRARY): $(BUILD)/$(SONAME)
	@ln -sf $(SONAME) $@

all: $(SHARED_LIBRARY)
LINT_FLAGS += -Iinclude # for examples/
