# Each test_*.c is one cmocka program, under ASan and UBSan. The other files here are shared by all of them.

UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/unit/%,$(wildcard tests/unit/test_*.c))
UNIT_SUPPORT := $(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c)) \
	$(addprefix planner/,network.c model.c walk.c coverage.c) $(wildcard planner/converge/*.c)

$(BUILD)/asan/libsupport.a: $(call objects,asan,$(UNIT_SUPPORT))

$(BUILD)/unit/%: $(BUILD)/asan/tests/unit/%.o $(BUILD)/asan/libsupport.a $(BUILD)/asan/libproto.a
	@mkdir -p $(@D)
	$(CC) $(SANITIZE) -o $@ $(filter %.o,$^) $(filter %.a,$^) $(UNIT_LIBS) $(shell pkg-config --libs $(UNIT_PACKAGES))

# They run side by side, so each one's output is held back until it has ended.
UNIT_RUNS := $(addsuffix .run,$(UNIT_TESTS))

.PHONY: unit $(UNIT_RUNS)
unit: $(UNIT_RUNS)

$(UNIT_RUNS): %.run: %
	@output=$$($< 2>&1); status=$$?; printf '%s\n%s\n' $< "$$output"; exit $$status

$(BUILD)/unit/test_command: $(call objects,asan,$(wildcard daemon/command/*.c) daemon/show/render.c daemon/show/reply.c)
$(filter $(BUILD)/unit/test_config%,$(UNIT_TESTS)): \
	$(call objects,asan,$(wildcard daemon/command/*.c daemon/config/*.c))
PROGRAM_TESTS := $(filter $(BUILD)/unit/test_programs%,$(UNIT_TESTS))
$(PROGRAM_TESTS): $(call objects,asan,$(wildcard daemon/dataplane/*.c tests/unit/programs/*.c) \
	daemon/job.c daemon/thread.c daemon/config/config.c daemon/verify/findings.c $(addprefix daemon/kernel/,features.c links.c netlink.c))
$(BUILD)/unit/test_fib: $(call objects,asan,$(filter-out daemon/main.c,$(wildcard daemon/*.c daemon/*/*.c)))
$(PROGRAM_TESTS) $(BUILD)/unit/test_fib: UNIT_LIBS = -lev $(shell pkg-config --libs $(DAEMON_PACKAGES))
$(call objects,asan,$(wildcard tests/unit/test_programs*.c tests/unit/programs/*.c)): | $(SKELETON)
$(BUILD)/unit/test_restart_state: $(call objects,asan,daemon/restart/state.c)
$(BUILD)/unit/test_log: $(call objects,asan,daemon/log.c)
$(BUILD)/unit/test_log: UNIT_LIBS = -lev
