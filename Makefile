# `make` builds, and installs nothing. `make deb`, `demo`, `test`, `bench` and `lint` first install the
# Debian packages that they lack.

VERSION := 0.1.0
BUILD ?= build
CLANG ?= clang
BPFTOOL ?= $(firstword $(shell command -v bpftool) /usr/sbin/bpftool)
CFLAGS ?= -O2 -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/swerve
DATADIR ?= $(PREFIX)/share/swerve
UNITDIR ?= $(PREFIX)/lib/systemd/system

DAEMON_PACKAGES := libcrypto libmicrohttpd libnl-route-3.0 libmnl libbpf json-c libcap libsystemd
CLI_PACKAGES := libedit json-c
PLANNER_PACKAGES := libcrypto libxml-2.0 yaml-0.1 json-c
UNIT_PACKAGES := libcrypto cmocka libpcap json-c

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla $(WERROR)
C_FLAGS = -std=gnu11 -D_GNU_SOURCE -DSWERVE_VERSION='"$(VERSION)"' -I. -isystem $(BUILD)/include $(WARNINGS) \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(DAEMON_PACKAGES) $(CLI_PACKAGES) $(PLANNER_PACKAGES)))
BPF_FLAGS = -target bpf -mcpu=v3 -O2 -g -I. -idirafter /usr/include/$(shell $(CC) -dumpmachine) -Wall -Wextra $(WERROR)
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

sources = $(sort $(shell find $(1) -name '*.c'))
objects = $(patsubst %.c,$(BUILD)/$(1)/%.o,$(2))

PROTO := $(call sources,proto)
DAEMON := $(call sources,daemon)
CLI := $(call sources,cli)
PLANNER := $(call sources,planner)
SKELETON := $(BUILD)/include/swerve.skel.h

.PHONY: all clean install uninstall deb
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/swerved $(BUILD)/swervesh $(BUILD)/swerve-plan

$(BUILD)/swerved: $(call objects,obj,$(DAEMON)) $(BUILD)/obj/libproto.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lev -pthread $(shell pkg-config --libs $(DAEMON_PACKAGES))

$(BUILD)/swervesh: $(call objects,obj,$(CLI)) $(BUILD)/obj/libproto.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(shell pkg-config --libs $(CLI_PACKAGES))

$(BUILD)/swerve-plan: $(call objects,obj,$(PLANNER)) $(BUILD)/obj/libproto.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lm $(shell pkg-config --libs $(PLANNER_PACKAGES))

$(BUILD)/asan/swerve-plan: $(call objects,asan,$(PLANNER)) $(BUILD)/asan/libproto.a
	$(CC) $(SANITIZE) -o $@ $^ -lm $(shell pkg-config --libs $(PLANNER_PACKAGES))

$(BUILD)/obj/libproto.a: $(call objects,obj,$(PROTO))
$(BUILD)/asan/libproto.a: $(call objects,asan,$(PROTO))
%.a:
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(C_FLAGS) $(CPPFLAGS) $(CFLAGS) -MD -MP -c -o $@ $<

$(BUILD)/asan/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(C_FLAGS) $(SANITIZE) -MD -MP -c -o $@ $<

# One source gives two objects: bpf/lane.h says why.
$(BUILD)/swerve_old.bpf.o: BPF_FLAGS += -DWITHOUT_CASTS
$(BUILD)/swerve.bpf.o $(BUILD)/swerve_old.bpf.o: $(wildcard bpf/*.[ch]) proto/base/codepoints.h
	@mkdir -p $(@D)
	$(CLANG) $(BPF_FLAGS) -c -o $@ bpf/swerve.bpf.c

# Linking drops the DWARF, and keeps the BTF.
$(BUILD)/%.linked.o: $(BUILD)/%.bpf.o
	$(BPFTOOL) gen object $@ $<

$(SKELETON): $(BUILD)/swerve.linked.o $(BUILD)/swerve_old.linked.o
	@mkdir -p $(@D)
	$(BPFTOOL) gen skeleton $(BUILD)/swerve.linked.o name swerve_bpf >$@
	$(BPFTOOL) gen skeleton $(BUILD)/swerve_old.linked.o name swerve_old_bpf >>$@

$(foreach kind,obj asan,$(call objects,$(kind),$(wildcard daemon/dataplane/*.c))): | $(SKELETON)

# The assembler embeds these, so the compiler does not list them.
$(foreach kind,obj asan,$(call objects,$(kind),planner/page/page.c)): $(wildcard $(addprefix planner/page/*.,html css js))

# Each as SOURCE:FOLDER_VARIABLE[:SUBFOLDER], so that `install` and `uninstall` go by one list.
INSTALLED_PROGRAMS = $(BUILD)/swerved:SBINDIR $(BUILD)/swervesh:BINDIR $(BUILD)/swerve-plan:BINDIR
INSTALLED_DATA = systemd/swerved.service:UNITDIR README.md:DOCDIR docs/swerved.conf:DOCDIR:/examples \
	$(addsuffix :DOCDIR:/docs,$(filter-out %.conf,$(wildcard docs/*.*))) \
	$(addsuffix :DATADIR:/prometheus,$(filter-out %test.yml,$(wildcard prometheus/*.yml))) \
	$(foreach page,$(wildcard man/*),$(page):MANDIR:/man$(subst .,,$(suffix $(page))))

field = $(word $(1),$(subst :, ,$(2)))
destination = "$(DESTDIR)$($(call field,2,$(1)))$(call field,3,$(1))/$(notdir $(call field,1,$(1)))"
define install_file
install -D -m $(1) $(call field,1,$(2)) $(call destination,$(2))

endef

install: all
	$(foreach file,$(INSTALLED_PROGRAMS),$(call install_file,755,$(file)))
	$(foreach file,$(INSTALLED_DATA),$(call install_file,644,$(file)))
	sed -i 's|=/usr/sbin/|=$(SBINDIR)/|; s|=/usr/bin/|=$(BINDIR)/|' "$(DESTDIR)$(UNITDIR)/swerved.service"

uninstall:
	rm -f $(foreach file,$(INSTALLED_PROGRAMS) $(INSTALLED_DATA),$(call destination,$(file)))
	for folder in "$(DESTDIR)$(DOCDIR)" "$(DESTDIR)$(DATADIR)"; do \
		[ ! -d "$$folder" ] || find "$$folder" -type d -empty -delete; done

deb:
	@scripts/install-packages build deb
	@scripts/build-deb $(BUILD)

clean:
	rm -rf $(BUILD)

include tests/unit/unit.mk
-include tests/targets.mk
-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
