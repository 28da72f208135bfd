# make python    puts the library and the command into python/setbench/, for PYTHONPATH=python
# make wheel     build/wheel/setbench-*.whl, with the libraries that those two need

NATIVE := python/setbench/native
WHEEL_TOOLS := build/wheel-tools

.PHONY: python wheel
python: $(BUILD)/libsetbench.so $(BUILD)/setbench
	@install -D --strip --target-directory=$(NATIVE) $^

$(WHEEL_TOOLS)/installed:
	python3 -m venv $(WHEEL_TOOLS)
	$(WHEEL_TOOLS)/bin/pip install --quiet --disable-pip-version-check hatchling auditwheel patchelf >&2
	touch $@

wheel: python $(WHEEL_TOOLS)/installed
	@PATH="$(abspath $(WHEEL_TOOLS))/bin:$$PATH" python/wheel.sh $(NATIVE)/setbench $(BUILD)/wheel
