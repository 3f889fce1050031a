# Each fuzz_NAME.c is linked twice: by clang with libFuzzer as $(BUILD)/fuzzer/NAME, and from the unit tests' objects
# as $(BUILD)/replay/NAME, which runs its seeds and findings/NAME/.

FUZZ_TARGETS := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ ?= $(FUZZ_TARGETS)
FUZZ_SECONDS ?= 600
FUZZ_SUPPORT := $(filter-out tests/fuzz/fuzz_% tests/fuzz/replay.c,$(wildcard tests/fuzz/*.c)) \
	$(addprefix tests/unit/,simulation.c ospf_sim.c isis_sim.c)
FUZZ_LIBS = -lm $(shell pkg-config --libs $(UNIT_PACKAGES))
REPLAYS := $(addprefix $(BUILD)/replay/,$(FUZZ_TARGETS))

# What a target needs besides proto/.
define fuzz_needs
$(BUILD)/fuzzer/$(1): $(call objects,fuzz,$(2))
$(BUILD)/replay/$(1): $(call objects,asan,$(2))
$(BUILD)/fuzzer/$(1) $(BUILD)/replay/$(1): FUZZ_LIBS += $(3)
endef

comma := ,

$(eval $(call fuzz_needs,config,$(filter daemon/command/% daemon/config/%,$(DAEMON))))
$(foreach target,control ospf_engine isis_engine,$(eval $(call fuzz_needs,$(target), \
	$(filter-out daemon/main.c,$(DAEMON)),-lev $$(shell pkg-config --libs $(DAEMON_PACKAGES)))))
$(eval $(call fuzz_needs,restart_state,daemon/restart/state.c))
$(eval $(call fuzz_needs,planner,$(filter planner/read/%,$(PLANNER)) $(addprefix planner/,names.c network.c reach.c report.c), \
	$(addprefix -Wl$(comma)--wrap=,give_up complain fopen stat iconv_open) $$(shell pkg-config --libs $(PLANNER_PACKAGES))))

$(call objects,fuzz,$(wildcard daemon/dataplane/*.c)): | $(SKELETON)

# Under that name clang 14 also refuses NULL + 0, which ends our loops over empty arrays and which both compilers
# define. The replays keep gcc's check for real overflows.
$(BUILD)/fuzz/%.o: %.c
	@mkdir -p $(@D)
	$(CLANG) $(C_FLAGS) $(SANITIZE) -fsanitize=fuzzer-no-link -fno-sanitize=pointer-overflow -MD -MP -c -o $@ $<

$(BUILD)/fuzz/libproto.a: $(call objects,fuzz,$(PROTO))
$(BUILD)/fuzz/libfuzz.a: $(call objects,fuzz,$(FUZZ_SUPPORT))
$(BUILD)/asan/libfuzz.a: $(call objects,asan,$(FUZZ_SUPPORT))

$(addprefix $(BUILD)/fuzzer/,$(FUZZ_TARGETS)): $(BUILD)/fuzzer/%: \
		$(addprefix $(BUILD)/fuzz/,tests/fuzz/fuzz_%.o libfuzz.a libproto.a)
	@mkdir -p $(@D)
	$(CLANG) $(SANITIZE) -fsanitize=fuzzer -o $@ $(filter %.o,$^) $(filter %.a,$^) $(FUZZ_LIBS)

$(REPLAYS): $(BUILD)/replay/%: $(addprefix $(BUILD)/asan/,tests/fuzz/fuzz_%.o tests/fuzz/replay.o libfuzz.a libproto.a)
	@mkdir -p $(@D)
	$(CC) $(SANITIZE) -o $@ $(filter %.o,$^) $(filter %.a,$^) $(FUZZ_LIBS)

.PHONY: fuzz replay $(addprefix fuzz/,$(FUZZ_TARGETS)) $(addprefix replay/,$(FUZZ_TARGETS))

fuzz:
	@scripts/install-packages build unit fuzz
	@$(MAKE) $(SUBMAKE_FLAGS) --silent --keep-going $(addprefix fuzz/,$(FUZZ))

$(addprefix fuzz/,$(FUZZ_TARGETS)): fuzz/%: $(BUILD)/fuzzer/% $(BUILD)/replay/%
	@scripts/fuzz $(BUILD) $* $(FUZZ_SECONDS)

replay: $(addprefix replay/,$(FUZZ))

$(addprefix replay/,$(FUZZ_TARGETS)): replay/%: $(BUILD)/replay/%
	@$< $(wildcard tests/fuzz/findings/$*/*)
