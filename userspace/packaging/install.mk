# SPDX-License-Identifier: GPL-2.0-only

## make install [KDIR=DIR] [DESTDIR=DIR] [PREFIX=DIR]
##                     "install-module" and "install-userspace" install one half
## make uninstall      remove all of that, given the same variables
## make deb            build Debian packages, in build/deb

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
SYSCONFDIR ?= /etc
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d
MODULESDIR ?= /lib/modules

PACKAGING := userspace/packaging
GROUP := canopen
PUBLIC_HEADERS := $(wildcard lib/include/kcanopen/*.h)
TEMPLATE_KEYS := VERSION PREFIX BINDIR LIBDIR INCLUDEDIR DATADIR SYSCONFDIR
# Commands that change the running system are for an installation without DESTDIR.
live = $(if $(DESTDIR),@:,$(Q)PATH=$$PATH:/usr/sbin:/sbin; $1)

# What is installed, as MODE:SOURCE:DESTINATION. Installing and removing read the same list.
# $(call into,FOLDER,FILES[,MODE])
into = $(foreach f,$2,$(or $3,644):$f:$1/$(notdir $f))
MANIFEST = $(call into,$(BINDIR),$(TOOLS),755) \
	644:$(LIB):$(LIBDIR)/libkcanopen.so.$(VERSION) \
	$(call into,$(LIBDIR)/pkgconfig,$(BUILD)/packaging/libkcanopen.pc) \
	$(call into,$(INCLUDEDIR),lib/include/kcanopen.h) \
	$(call into,$(INCLUDEDIR)/kcanopen,$(PUBLIC_HEADERS)) \
	$(call into,$(INCLUDEDIR)/linux,$(wildcard uapi/linux/*.h)) \
	$(call into,$(DATADIR)/kcanopen,Documentation/netlink/specs/canopen.yaml) \
	$(call into,$(DATADIR)/kcanopen/profiles,$(call find,$(LIB_FOLDERS),*.eds)) \
	$(call into,$(DATADIR)/kcanopen/examples,$(wildcard userspace/examples/*) \
		$(PACKAGING)/kcanopend.conf $(PACKAGING)/inittab) \
	$(call into,$(DATADIR)/doc/kcanopen,README.md $(wildcard Documentation/*.*)) \
	$(foreach n,1 3 4 5 7 8,$(call into,$(DATADIR)/man/man$n,$(wildcard Documentation/man/*.$n))) \
	$(foreach f,$(wildcard userspace/*/completion.bash), \
		644:$f:$(DATADIR)/bash-completion/completions/$(notdir $(f:/completion.bash=))) \
	$(call into,$(UNITDIR),$(BUILD)/packaging/kcanopend.service) \
	$(call into,$(UDEVDIR),$(PACKAGING)/60-kcanopen.rules) \
	644:$(PACKAGING)/sysusers.conf:$(SYSUSERSDIR)/kcanopen.conf
# These are many, so they are installed and removed together.
MAN3 := $(BUILD)/packaging/man3
MAN3_PAGES = libkcanopen.3 $(addsuffix .3,$(shell sed -n 's/^ \* \(kco_[a-z0-9_]*\)() - .*/\1/p' $(PUBLIC_HEADERS)))
field = $(word $1,$(subst :, ,$2))
LINKS = $(LIBDIR)/$(SONAME) $(LIBDIR)/libkcanopen.so
OWN_FOLDERS = $(INCLUDEDIR)/kcanopen $(DATADIR)/kcanopen $(DATADIR)/doc/kcanopen

define newline


endef

.PHONY: install install-module install-userspace uninstall deb

$(BUILD)/packaging/%: $(PACKAGING)/%.in FORCE
	@mkdir -p $(@D)
	$(Q)rm -f $@ && sed -e '/^# SPDX/d' $(foreach k,$(TEMPLATE_KEYS),-e 's|@$k@|$($k)|g') $< >$@

$(MAN3)/libkcanopen.3: $(PACKAGING)/man3.awk $(PUBLIC_HEADERS)
	@rm -rf $(@D) && mkdir -p $(@D)
	$(Q)awk -v folder=$(@D) -v version=$(VERSION) -f $^

install: install-userspace install-module

install-module: module
	$(Q)install -D -m 644 $(MODULE_DIR)/canopen.ko \
		'$(DESTDIR)$(MODULESDIR)/$(KRELEASE)/updates/canopen.ko'
	$(call live,depmod $(KRELEASE))
	@echo "Installed canopen.ko for Linux $(KRELEASE)."

install-userspace: userspace $(addprefix $(BUILD)/packaging/,libkcanopen.pc kcanopend.service) \
		$(MAN3)/libkcanopen.3
	$(foreach e,$(MANIFEST),$(Q)install -D -m $(call field,1,$e) $(call field,2,$e) \
		'$(DESTDIR)$(call field,3,$e)'$(newline))
	$(Q)install -D -m 644 -t '$(DESTDIR)$(DATADIR)/man/man3' $(MAN3)/*.3
	$(foreach l,$(LINKS),$(Q)ln -sf libkcanopen.so.$(VERSION) '$(DESTDIR)$l'$(newline))
	$(call live,$(PACKAGING)/system-hook install $(GROUP))
	@echo "Installed the library and the tools in $(DESTDIR)$(PREFIX)."

# The module goes from every kernel that it was installed for.
uninstall:
	$(call live,$(PACKAGING)/system-hook stop '$(UNITDIR)/kcanopend.service')
	$(Q)rm -f $(foreach f,$(LINKS) $(foreach e,$(MANIFEST),$(call field,3,$e)),'$(DESTDIR)$f')
	$(Q)rm -f $(MAN3_PAGES:%='$(DESTDIR)$(DATADIR)/man/man3/%')
	$(Q)for dir in $(OWN_FOLDERS:%='$(DESTDIR)%'); do \
		[ ! -d "$$dir" ] || find "$$dir" -type d -empty -delete; done
	$(Q)for ko in '$(DESTDIR)$(MODULESDIR)'/*/updates/canopen.ko; do \
		[ -e "$$ko" ] || continue; \
		rm "$$ko" && rmdir --ignore-fail-on-non-empty "$${ko%/*}" || exit; \
		$(if $(DESTDIR),,PATH=$$PATH:/usr/sbin:/sbin depmod "$$(basename "$${ko%/*/*}")";) \
	done
	$(call live,$(PACKAGING)/system-hook uninstall $(GROUP))

# debhelper wants debian/ at the top, so it works on a copy.
DEB_SOURCE := $(BUILD)/deb/kcanopen-$(VERSION)

deb:
	@selftests/common/need build deb
	@[ "$$(dpkg-parsechangelog -l $(PACKAGING)/debian/changelog -S Version)" = $(VERSION) ] || \
		{ echo "$(PACKAGING)/debian/changelog has no entry for $(VERSION)." >&2; exit 1; }
	$(Q)rm -rf $(BUILD)/deb && mkdir -p $(DEB_SOURCE)
	$(Q)cp -r Makefile Kbuild README.md Documentation kernel lib uapi userspace \
		$(PACKAGING)/debian $(DEB_SOURCE)
	$(Q)cd $(DEB_SOURCE) && env -u MAKEFLAGS -u MAKELEVEL DEB_BUILD_OPTIONS=noautodbgsym \
		dpkg-buildpackage --build=binary --no-sign >../log 2>&1 || { tail -n 40 ../log; exit 1; }
	$(Q)lintian --allow-root --fail-on error,warning $(BUILD)/deb/*.changes
	@ls $(BUILD)/deb/*.deb
