/* The file that one daemon leaves for the next. */
#include <unistd.h>

#include "daemon/restart/state.h"
#include "tests/fuzz/fuzz.h"

static const struct restart_place here = {"boot", 7};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = memcpy(xcalloc(1, size + 1), data, size);
    struct restart_state state;

    if (restart_state_parse(text, &here, SECONDS(100), &state))
        FUZZ_ASSERT(!state.prepared && !state.links.count && !state.sessions.count);
    FUZZ_ASSERT(state.prepared >= 0 && state.prepared <= SECONDS(100));
    VEC_EACH (link, &state.links)
        FUZZ_ASSERT(link->ifindex > 0 && link->accept_local >= SYSCTL_UNTOUCHED);
    VEC_EACH (session, &state.sessions)
        FUZZ_ASSERT(session->ifindex > 0 && session->peer.family && session->discriminator);
    restart_state_free(&state);
    free(text);
    return 0;
}

void fuzz_seeds(seed_fn *sow)
{
    struct restart_state state = {here, SECONDS(90), 120, .router_id = 1, .system_id = 2};
    char path[] = "/tmp/swerve-fuzz-XXXXXX";

    VEC_PUSH(&state.links, (struct restart_link){2, 0, SYSCTL_UNTOUCHED});
    VEC_PUSH(&state.sessions, (struct restart_session){2, addr_from_ipv4(0x0a000001), 3, 4});
    VEC_PUSH(&state.sessions, (struct restart_session){2, {FAMILY_IPV6, {0xfe, 0x80, [15] = 1}}, 5, 6});
    FUZZ_ASSERT(close(mkstemp(path)) == 0 && restart_state_write(path, &state) == 0);
    fuzz_sow_files(sow, "", path);
    unlink(path);
    restart_state_free(&state);
}
