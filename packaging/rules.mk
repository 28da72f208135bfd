# make install, make uninstall    [PREFIX=/usr/local] [DESTDIR=]
# make dist                       build/setbench-VERSION.tar.gz, from the last commit
# make distcheck                  installs that tarball, removes the source, and runs a table
# make bundle                     build/setbench-VERSION-ARCH.tar.gz, with the program's libraries
# make test-bundle [ROOT=DIR]     runs a table from that as an ordinary user, in an empty root

PREFIX ?= /usr/local
VERSION := $(shell sed -n 's/.*SETBENCH_VERSION "\(.*\)"/\1/p' base/version.h)
TARBALL := $(BUILD)/setbench-$(VERSION).tar.gz

# Through the environment, so that the shell takes any character in it as text.
install uninstall: export INSTALL_ROOT = $(DESTDIR)$(PREFIX)

.PHONY: install uninstall dist distcheck
install: $(BUILD)/setbench $(BUILD)/$(SONAME)
install uninstall:
	@packaging/install.sh $@ "$$INSTALL_ROOT" $(BUILD)/setbench $(BUILD)/$(SONAME)

dist:
	@test -e .git || { echo 'make dist needs a git clone' >&2; exit 1; }
	@git diff --quiet HEAD || echo 'warning: uncommitted changes are left out' >&2
	@mkdir -p $(BUILD)
	git archive --prefix=setbench-$(VERSION)/ --output=$(TARBALL) HEAD

distcheck: dist
	tests/packaging/distcheck.sh $(TARBALL)

BUNDLE := $(BUILD)/setbench-$(VERSION)-$(shell uname -m).tar.gz

# An RPATH, unlike a RUNPATH, also serves the libraries' own libraries.
BESIDE_LIBRARIES = -Wl,--disable-new-dtags,-rpath,'$$ORIGIN/../lib'
$(BUILD)/bundle/setbench: $(call objects,bench/main.c) $(BUILD)/libsetbench.a
	@mkdir -p $(@D)
	$(LINK) $(BESIDE_LIBRARIES)

.PHONY: bundle test-bundle
bundle: $(BUILD)/bundle/setbench
	@packaging/bundle.sh $< $(BUNDLE)

test-bundle: bundle
	tests/packaging/check_bundle.sh $(BUNDLE) $(ROOT)
