/* When to run SPF: by exponential back-off, or by RFC 8405. The caller owns the timer. Plain values. */
#pragma once

#include "proto/pace/backoff.h"

/* RFC 8405 3 */
struct pace_ietf_delays {
    usec initial, short_delay, long_delay, holddown, time_to_learn;
};

struct pace_spf_settings {
    struct pace_backoff throttle;
    bool use_ietf;
    struct pace_ietf_delays ietf;
};

/* RFC 8405 5.2 */
enum pace_ietf_state {
    PACE_QUIET,
    PACE_SHORT_WAIT,
    PACE_LONG_WAIT,
};

struct pace_spf {
    usec ran; /* LONG_AGO before the first run */
    uint8_t streak;
    usec began, changed; /* the first change since all routers were at rest, and the latest */
    /* Other routers see the same changes at other moments, so their state is not ours. None of them that has
     * our settings waits longer than this after the latest change. */
    usec others_wait;
};

struct pace_spf pace_spf_new(void);
/* Returns the time until SPF. A timer that already runs is to be left alone. */
usec pace_spf_note_change(struct pace_spf *spf, const struct pace_spf_settings *settings, usec now);
void pace_spf_note_run(struct pace_spf *spf, const struct pace_spf_settings *settings, usec now);

/* What a change would wait now. */
usec pace_spf_wait(const struct pace_spf *spf, const struct pace_spf_settings *settings, usec now);
/* How much later than now the others may run it for the latest change. */
usec pace_spf_lag(const struct pace_spf *spf, usec now);
enum pace_ietf_state pace_spf_ietf_state(const struct pace_spf *spf, const struct pace_ietf_delays *delays,
                                         usec now);
/* As the RFC spells it. */
const char *pace_ietf_state_name(enum pace_ietf_state state);
