# Files that travel inside the program (embedded.h). Their folders are prerequisites too, so that
# removing a file rebuilds the list.
EMBEDDED := $(call find,plots,*.gp) $(call find,bench/experiments,*.ini) \
            $(wildcard bench/report/formats/*.css results/paper*.csv results/paper*.ini results/published.csv)
EXTRA_OBJECTS += $(BUILD)/obj/embedded_files.o

$(BUILD)/generated/embedded_files.c: bench/plotting/embed.sh $(EMBEDDED) $(sort $(dir $(EMBEDDED)))
	@mkdir -p $(@D)
	@bench/plotting/embed.sh $(EMBEDDED) >$@

$(BUILD)/obj/embedded_files.o: $(BUILD)/generated/embedded_files.c
	@mkdir -p $(@D)
	$(COMPILE)
