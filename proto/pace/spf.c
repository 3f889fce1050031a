#include "proto/pace/spf.h"

/* By how much the moments at which two routers learn of a change may differ. */
#define FLOODING_SKEW MILLISECONDS(100)

struct pace_spf pace_spf_new(void)
{
    return (struct pace_spf){.ran = LONG_AGO, .began = LONG_AGO, .changed = LONG_AGO};
}

/* RFC 8405 5.4. LEARN_TIMER runs from `began` and HOLDDOWN_TIMER from `changed`, so the state follows from
 * the clock. */
enum pace_ietf_state pace_spf_ietf_state(const struct pace_spf *spf, const struct pace_ietf_delays *delays,
                                         usec now)
{
    if (now - spf->changed >= delays->holddown)
        return PACE_QUIET;
    return now - spf->began < delays->time_to_learn ? PACE_SHORT_WAIT : PACE_LONG_WAIT;
}

static usec ietf_wait(const struct pace_spf *spf, const struct pace_ietf_delays *delays, usec now)
{
    const usec waits[] = {[PACE_QUIET] = delays->initial,
                          [PACE_SHORT_WAIT] = delays->short_delay,
                          [PACE_LONG_WAIT] = delays->long_delay};

    return waits[pace_spf_ietf_state(spf, delays, now)];
}

usec pace_spf_wait(const struct pace_spf *spf, const struct pace_spf_settings *settings, usec now)
{
    const struct pace_backoff *throttle = &settings->throttle;

    if (settings->use_ietf)
        return ietf_wait(spf, &settings->ietf, now);
    return MAX(throttle->delay, spf->ran + pace_backoff_hold(throttle, spf->streak) - now);
}

static void note_ietf_change(struct pace_spf *spf, const struct pace_ietf_delays *delays, usec now)
{
    spf->others_wait =
        MAX(ietf_wait(spf, delays, now - FLOODING_SKEW), ietf_wait(spf, delays, now + FLOODING_SKEW));
    if (pace_spf_ietf_state(spf, delays, now) == PACE_QUIET)
        spf->began = now;
}

static void note_throttled_change(struct pace_spf *spf, const struct pace_backoff *throttle, usec now)
{
    /* From one change to the next, a router runs SPF once at most. */
    usec doubled = MIN(2 * spf->others_wait, throttle->longest_hold);

    if (now - spf->changed >= spf->others_wait + 2 * doubled) {
        spf->began = now;
        spf->others_wait = throttle->hold;
    } else {
        /* To reach a hold it has sat out all the shorter ones. */
        spf->others_wait = MIN(doubled, throttle->hold + now - spf->began);
    }
}

usec pace_spf_note_change(struct pace_spf *spf, const struct pace_spf_settings *settings, usec now)
{
    usec wait = pace_spf_wait(spf, settings, now);

    if (settings->use_ietf)
        note_ietf_change(spf, &settings->ietf, now);
    else
        note_throttled_change(spf, &settings->throttle, now);
    spf->changed = now;
    return wait;
}

void pace_spf_note_run(struct pace_spf *spf, const struct pace_spf_settings *settings, usec now)
{
    spf->streak = pace_backoff_step(&settings->throttle, spf->ran, spf->streak, now);
    spf->ran = now;
}

usec pace_spf_lag(const struct pace_spf *spf, usec now)
{
    return MAX(spf->changed + spf->others_wait - now, 0);
}

const char *pace_ietf_state_name(enum pace_ietf_state state)
{
    static const char *const names[] = {
        [PACE_QUIET] = "QUIET", [PACE_SHORT_WAIT] = "SHORT_WAIT", [PACE_LONG_WAIT] = "LONG_WAIT"};

    return names[state];
}
