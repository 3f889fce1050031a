# `make` builds, and installs nothing. `make demo`, `test`, `bench` and `lint` first install the Debian
# packages that they lack.

VERSION := 0.1.0
BUILD ?= build
CLANG ?= clang
BPFTOOL ?= $(firstword $(shell command -v bpftool) /usr/sbin/bpftool)
CFLAGS ?= -O2 -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong

DAEMON_PACKAGES := libnl-route-3.0 libmnl libbpf json-c
CLI_PACKAGES := libedit json-c
PLANNER_PACKAGES := libxml-2.0 yaml-0.1 json-c
UNIT_PACKAGES := cmocka libpcap json-c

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

.PHONY: all clean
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

$(BUILD)/swerve.bpf.o: $(wildcard bpf/*.[ch]) proto/base/codepoints.h
	@mkdir -p $(@D)
	$(CLANG) $(BPF_FLAGS) -c -o $@ bpf/swerve.bpf.c

# Linking drops the DWARF, and keeps the BTF.
$(SKELETON): $(BUILD)/swerve.bpf.o
	@mkdir -p $(@D)
	$(BPFTOOL) gen object $(BUILD)/swerve.linked.o $<
	$(BPFTOOL) gen skeleton $(BUILD)/swerve.linked.o name swerve_bpf >$@

$(foreach kind,obj asan,$(call objects,$(kind),$(wildcard daemon/dataplane/*.c))): | $(SKELETON)

clean:
	rm -rf $(BUILD)

include tests/unit/unit.mk
-include tests/targets.mk
-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
