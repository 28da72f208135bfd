# A method may give its first members by position and leave out the later ones.
METHOD_CFLAGS := -Wno-missing-field-initializers
$(BUILD)/obj/methods/%.o: PROJECT_CFLAGS += $(METHOD_CFLAGS)
