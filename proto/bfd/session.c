#include "proto/bfd/session.h"

/* RFC 5880 6.8.3: the shortest Desired Min TX Interval outside state Up. */
#define SLOW_INTERVAL 1000000u

/* The first four are the state in a received packet. */
enum event {
    HEARD_ADMIN_DOWN = BFD_ADMIN_DOWN,
    HEARD_DOWN = BFD_DOWN,
    HEARD_INIT = BFD_INIT,
    HEARD_UP = BFD_UP,
    TIMED_OUT,
    DISABLED,
    ENABLED,
};

static usec now_of(const struct bfd_session *session)
{
    return session->host->clock->now;
}

static usec arrival_interval(const struct bfd_status *status)
{
    return MAX(status->detection_rx, status->remote.desired_min_tx);
}

usec bfd_detection_time(const struct bfd_status *status)
{
    return status->remote.detect_multiplier * arrival_interval(status);
}

/* What has held us up for a whole interval may have held the peer too: the routers of a testbed share a
 * machine, which its hypervisor can pause. So the peer gets one more interval, once in each silence. */
static void note_lateness(struct bfd_session *session, const struct timer *timer)
{
    usec interval = arrival_interval(&session->status);

    if (!session->excused_until && now_of(session) - timer->due >= interval)
        session->excused_until = now_of(session) + interval;
}

/* The hold-down. A held session stays Down, which RFC 5880 6.8.18 allows. The flap timer ends the hold, or in
 * state Up the memory of it. */

static void count_failure(struct bfd_session *session)
{
    struct bfd_status *status = &session->status;

    status->failures++;
    status->last_failure = status->diagnostic;
    if (++status->flaps == 1)
        return;

    usec hold = MIN(BFD_FIRST_HOLD << MIN(status->flaps - 2, 16), BFD_LONGEST_HOLD);

    status->held_until = now_of(session) + hold;
    timer_start(&session->flap_timer, hold);
}

static void await_stability(struct bfd_session *session)
{
    timer_start(&session->flap_timer, BFD_STABLE_TIME);
}

static void forget_flaps(struct bfd_session *session)
{
    timer_stop(&session->flap_timer);
    session->status.flaps = 0;
    session->status.held_until = 0;
}

static void flap_timer_fired(struct timer *timer)
{
    struct bfd_session *session = CONTAINER_OF(timer, struct bfd_session, flap_timer);

    if (session->status.state == BFD_UP)
        session->status.flaps = 0;
    session->status.held_until = 0;
    session->host->updated(session);
}

/* The state machine */

/* If the one AdminDown were lost, the peer would time out before a slow packet could follow it. */
static void take_leave(struct bfd_session *session)
{
    forget_flaps(session);
    session->farewells = session->settings.detect_multiplier;
    session->farewell_tx = session->pace_tx;
}

/* An event without a row does nothing. */
static const struct transition {
    enum bfd_state state;
    enum event event;
    enum bfd_state next;
    int diagnostic;
    void (*action)(struct bfd_session *session);
} transitions[] = {
#define UNCHANGED (-1)
    /* clang-format off */
    /* RFC 5880 6.8.6 */
    {BFD_DOWN,       HEARD_DOWN,       BFD_INIT,       UNCHANGED,                  NULL},
    {BFD_DOWN,       HEARD_INIT,       BFD_UP,         BFD_NO_DIAGNOSTIC,          await_stability},
    {BFD_INIT,       HEARD_ADMIN_DOWN, BFD_DOWN,       BFD_NEIGHBOR_SIGNALED_DOWN, NULL},
    {BFD_INIT,       HEARD_INIT,       BFD_UP,         BFD_NO_DIAGNOSTIC,          await_stability},
    {BFD_INIT,       HEARD_UP,         BFD_UP,         BFD_NO_DIAGNOSTIC,          await_stability},
    {BFD_UP,         HEARD_ADMIN_DOWN, BFD_DOWN,       BFD_NEIGHBOR_SIGNALED_DOWN, NULL},
    {BFD_UP,         HEARD_DOWN,       BFD_DOWN,       BFD_NEIGHBOR_SIGNALED_DOWN, count_failure},
    /* RFC 5880 6.8.4 */
    {BFD_INIT,       TIMED_OUT,        BFD_DOWN,       BFD_DETECTION_TIME_EXPIRED, NULL},
    {BFD_UP,         TIMED_OUT,        BFD_DOWN,       BFD_DETECTION_TIME_EXPIRED, count_failure},
    /* RFC 5880 6.8.16 */
    {BFD_DOWN,       DISABLED,         BFD_ADMIN_DOWN, BFD_ADMINISTRATIVELY_DOWN,  forget_flaps},
    {BFD_INIT,       DISABLED,         BFD_ADMIN_DOWN, BFD_ADMINISTRATIVELY_DOWN,  forget_flaps},
    {BFD_UP,         DISABLED,         BFD_ADMIN_DOWN, BFD_ADMINISTRATIVELY_DOWN,  take_leave},
    {BFD_ADMIN_DOWN, ENABLED,          BFD_DOWN,       BFD_NO_DIAGNOSTIC,          NULL},
    /* clang-format on */
};

static void change_state(struct bfd_session *session, enum bfd_state state)
{
    struct bfd_status *status = &session->status;

    if (state == BFD_UP || status->state == BFD_UP) {
        status->since = now_of(session);
        status->ups += state == BFD_UP;
        status->downs += state != BFD_UP;
        timer_stop(&session->flap_timer);
    }
    status->state = state;
    session->farewells = 0;
}

static void handle(struct bfd_session *session, enum event event)
{
    for (const struct transition *row = transitions; row < transitions + COUNT_OF(transitions); row++) {
        if (row->state != session->status.state || row->event != event)
            continue;
        change_state(session, row->next);
        if (row->diagnostic != UNCHANGED)
            session->status.diagnostic = row->diagnostic;
        if (row->action)
            row->action(session);
        return;
    }
}

/* Timers, RFC 5880 6.8.3 */

static void use_advertised_intervals(struct bfd_session *session)
{
    session->pace_tx = session->status.agreed_tx = session->desired_min_tx;
    session->status.detection_rx = session->required_min_rx;
}

static bool peer_demands(const struct bfd_status *status)
{
    return status->remote.demand && status->state == BFD_UP && status->remote.state == BFD_UP;
}

static void advertise_intervals(struct bfd_session *session)
{
    uint32_t tx = session->settings.transmit_interval, rx = session->settings.receive_interval;
    uint8_t multiplier = session->settings.detect_multiplier;

    /* RFC 5880 6.6: in Demand mode no periodic packet would repeat it, so it needs a Poll Sequence too. */
    if (!peer_demands(&session->status))
        session->known_multiplier = multiplier;
    /* Outside state Up nothing waits for a Final, and a Poll Sequence could only delay that which brings the
     * fast rate. So there is none, though the RFC asks for one at every change. */
    if (session->status.state != BFD_UP) {
        session->desired_min_tx = MAX(tx, SLOW_INTERVAL);
        session->required_min_rx = rx;
        session->poll = BFD_POLL_NONE;
        use_advertised_intervals(session);
        return;
    }
    /* One change at a time, so that a Final says which it answers: choice (3). */
    if (session->poll != BFD_POLL_NONE || (tx == session->desired_min_tx && rx == session->required_min_rx &&
                                           multiplier == session->known_multiplier))
        return;
    session->known_multiplier = multiplier;
    session->desired_min_tx = tx;
    session->required_min_rx = rx;
    session->poll = BFD_POLL_SENDING;
    /* Sending slower and expecting sooner both wait for the Final. */
    session->pace_tx = MIN(session->pace_tx, tx);
    session->status.detection_rx = MAX(session->status.detection_rx, rx);
}

/* Transmission, RFC 5880 6.8.7 */

static bool must_be_silent(const struct bfd_session *session)
{
    return session->settings.passive && !session->status.remote.my_discriminator;
}

/* 0 while no periodic packets are due. */
static usec transmit_interval(const struct bfd_session *session)
{
    const struct bfd_packet *remote = &session->status.remote;

    if (must_be_silent(session) || !remote->required_min_rx ||
        (peer_demands(&session->status) && session->poll != BFD_POLL_SENDING))
        return 0;
    return MAX(session->farewells ? session->farewell_tx : session->pace_tx, remote->required_min_rx);
}

/* The jitter falls on a grid, so that one wake-up serves many sessions. */
static usec next_transmission(struct bfd_session *session)
{
    usec interval = session->interval, grid = interval >= MILLISECONDS(8) ? MILLISECONDS(1) : 250;
    usec earliest = interval * 3 / 4;
    usec latest = session->settings.detect_multiplier == 1 ? interval * 9 / 10 : interval;
    usec due = session->last_sent + earliest + (usec)random_below(&session->random, latest - earliest + 1);
    usec on_grid = (due + grid / 2) / grid * grid;

    if (on_grid < session->last_sent + earliest)
        on_grid += grid;
    else if (on_grid > session->last_sent + latest)
        on_grid -= grid;
    return latest - earliest >= grid ? on_grid : due;
}

static struct bfd_packet compose(const struct bfd_session *session, bool final)
{
    return (struct bfd_packet){
        .state = session->status.state,
        .diagnostic = session->status.diagnostic,
        .poll = session->poll == BFD_POLL_SENDING && !final,
        .final = final,
        .detect_multiplier = session->settings.detect_multiplier,
        .my_discriminator = session->discriminator,
        .your_discriminator = session->status.remote.my_discriminator,
        .desired_min_tx = session->desired_min_tx,
        .required_min_rx = session->required_min_rx,
    };
}

static void transmit(struct bfd_session *session, struct bfd_packet packet)
{
    session->status.packets_sent += session->host->send(session, &packet);
}

static bool is_news(const struct bfd_packet *next, const struct bfd_packet *last)
{
    return next->state != last->state || next->diagnostic != last->diagnostic ||
           next->detect_multiplier != last->detect_multiplier ||
           next->your_discriminator != last->your_discriminator ||
           next->desired_min_tx != last->desired_min_tx || next->required_min_rx != last->required_min_rx;
}

/* Ends every piece of work: sends what is due or new, and keeps the transmit timer true to the interval. */
static void finish(struct bfd_session *session, bool due)
{
    struct bfd_packet packet = compose(session, false);
    bool sends = (due || is_news(&packet, &session->sent)) && !must_be_silent(session);

    if (sends) {
        transmit(session, packet);
        session->sent = packet;
        session->last_sent = now_of(session);
        session->farewells -= session->farewells > 0;
    }
    if (sends || transmit_interval(session) != session->interval) {
        session->interval = transmit_interval(session);
        if (session->interval)
            timer_start(&session->transmit_timer, next_transmission(session) - now_of(session));
        else
            timer_stop(&session->transmit_timer);
    }
    session->host->updated(session);
}

static void transmit_timer_fired(struct timer *timer)
{
    struct bfd_session *session = CONTAINER_OF(timer, struct bfd_session, transmit_timer);

    note_lateness(session, timer);
    finish(session, true);
}

/* Events */

/* RFC 5880 6.8.1 and 6.8.18 */
static void forget_remote(struct bfd_packet *remote)
{
    remote->state = BFD_DOWN;
    remote->my_discriminator = 0;
    remote->demand = false;
    /* A peer that is gone must not slow the search for its successor. */
    remote->required_min_rx = MIN(MAX(remote->required_min_rx, 1), SLOW_INTERVAL);
}

static void detection_timer_fired(struct timer *timer)
{
    struct bfd_session *session = CONTAINER_OF(timer, struct bfd_session, detection_timer);

    session->host->catch_up(session);
    if (timer_running(timer))
        return;
    note_lateness(session, timer);
    if (session->excused_until > now_of(session)) {
        timer_start(timer, session->excused_until - now_of(session));
        return;
    }
    handle(session, TIMED_OUT);
    forget_remote(&session->status.remote);
    advertise_intervals(session);
    finish(session, false);
}

/* RFC 5880 6.8.6, from "Set bfd.RemoteDiscr" on. */
void bfd_session_receive(struct bfd_session *session, const struct bfd_packet *packet)
{
    struct bfd_status *status = &session->status;

    status->packets_received++;
    status->remote = *packet;
    session->excused_until = 0;
    if (session->poll == BFD_POLL_SENDING && packet->final) {
        session->poll = BFD_POLL_ANSWERED;
        use_advertised_intervals(session);
    } else if (session->poll == BFD_POLL_ANSWERED && !packet->final) {
        session->poll = BFD_POLL_NONE;
    }
    if (!status->held_until)
        handle(session, (enum event)packet->state);
    advertise_intervals(session);
    if (packet->poll && status->state != BFD_ADMIN_DOWN)
        transmit(session, compose(session, true));
    timer_start(&session->detection_timer, bfd_detection_time(status));
    finish(session, false);
}

void bfd_session_configure(struct bfd_session *session, const struct bfd_settings *settings)
{
    struct timer *detection = &session->detection_timer;
    usec before = bfd_detection_time(&session->status);

    session->settings = *settings;
    handle(session, settings->shutdown ? DISABLED : ENABLED);
    advertise_intervals(session);
    if (timer_running(detection))
        timer_start(detection,
                    detection->due - before + bfd_detection_time(&session->status) - now_of(session));
    finish(session, false);
}

static void initialize(struct bfd_session *session, const struct bfd_host *host, uint32_t discriminator,
                       uint64_t seed)
{
    *session = (struct bfd_session){
        .host = host,
        .status = {.state = BFD_DOWN, .since = host->clock->now},
        .discriminator = discriminator,
        .random = seed,
    };
    forget_remote(&session->status.remote);
    timer_init(&session->transmit_timer, host->clock, transmit_timer_fired);
    timer_init(&session->detection_timer, host->clock, detection_timer_fired);
    timer_init(&session->flap_timer, host->clock, flap_timer_fired);
}

void bfd_session_start(struct bfd_session *session, const struct bfd_host *host, uint32_t discriminator,
                       const struct bfd_settings *settings, uint64_t seed)
{
    initialize(session, host, discriminator, seed);
    bfd_session_configure(session, settings);
}

void bfd_session_resume(struct bfd_session *session, const struct bfd_host *host, uint32_t discriminator,
                        uint32_t remote_discriminator, const struct bfd_settings *settings, uint64_t seed)
{
    initialize(session, host, discriminator, seed);
    session->status.state = BFD_INIT;
    session->status.remote.my_discriminator = remote_discriminator;
    bfd_session_configure(session, settings);
    timer_start(&session->detection_timer, BFD_RESUME_TIME);
}

void bfd_session_stop(struct bfd_session *session)
{
    timer_stop(&session->transmit_timer);
    timer_stop(&session->detection_timer);
    timer_stop(&session->flap_timer);
}
