/* BFD packets into a session. Each step is a byte for the wait before it, one for the datagram's headers and
 * our settings, one for the length, and the payload. */
#include "proto/bfd/session.h"
#include "tests/fuzz/fuzz.h"

#define DISCRIMINATOR 1
#define MOST_TIMERS 200 /* in one wait: the peer may ask for any rate */

enum {
    OTHER_PORT = 1,
    OFF_LINK = 2,
    CONFIGURE = 4,
    PASSIVE = 8,
    SHUTDOWN = 16,
    SLOW = 32
};

static struct bfd_datagram datagram_of(struct reader payload)
{
    return (struct bfd_datagram){49152, BFD_PORT, BFD_TTL, payload};
}

/* We send nothing that we would refuse. */
static bool send_packet(struct bfd_session *session, const struct bfd_packet *packet)
{
    uint8_t bytes[BFD_PACKET_SIZE];
    struct writer writer = writer_of(bytes, sizeof bytes);
    struct bfd_datagram datagram = datagram_of(reader_of(bytes, sizeof bytes));
    struct bfd_packet decoded;

    bfd_encode(packet, &writer);
    FUZZ_ASSERT(bfd_decode(&datagram, &decoded) == BFD_ACCEPTED && decoded.state == packet->state);
    FUZZ_ASSERT(decoded.my_discriminator == session->discriminator && !(decoded.poll && decoded.final));
    return true;
}

/* RFC 5880 6.8.4: no session is Up without a time at which it ends. */
static void check(struct bfd_session *session)
{
    FUZZ_ASSERT(session->status.state != BFD_UP || bfd_detection_time(&session->status) > 0);
}

static void catch_up(struct bfd_session *session)
{
    (void)session;
}

static struct bfd_settings settings_of(uint8_t flags)
{
    uint32_t interval = flags & SLOW ? SECONDS(60) : MILLISECONDS(10);

    return (struct bfd_settings){interval, interval, 1 + (flags >> 6), flags & PASSIVE, flags & SHUTDOWN};
}

static void pass_time(struct clock *clock, usec duration)
{
    usec end = clock->now + duration;

    for (int i = 0; i < MOST_TIMERS && clock_deadline(clock) <= end; i++)
        clock_run(clock, clock_deadline(clock));
    clock_run(clock, end);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct reader script = reader_of(data, size);
    struct clock clock = {0};
    struct bfd_host host = {&clock, send_packet, check, catch_up};
    struct bfd_settings settings = settings_of(0);
    struct bfd_session session;

    if (read_u8(&script) % 2)
        bfd_session_resume(&session, &host, DISCRIMINATOR, 2, &settings, 1);
    else
        bfd_session_start(&session, &host, DISCRIMINATOR, &settings, 1);
    while (script.left) {
        usec wait = read_u8(&script);
        uint8_t flags = read_u8(&script), length = read_u8(&script);
        struct bfd_datagram datagram = datagram_of(read_part(&script, MIN(length, script.left)));
        struct bfd_packet packet;

        pass_time(&clock, MILLISECONDS(wait * wait));
        settings = settings_of(flags);
        if (flags & CONFIGURE)
            bfd_session_configure(&session, &settings);
        datagram.destination_port += flags & OTHER_PORT;
        datagram.ttl -= !!(flags & OFF_LINK);
        if (bfd_decode(&datagram, &packet) == BFD_ACCEPTED)
            bfd_session_receive(&session, &packet);
    }
    bfd_session_stop(&session);
    FUZZ_ASSERT(clock_deadline(&clock) == NEVER);
    clock_free(&clock);
    return 0;
}

void fuzz_seeds(seed_fn *sow)
{
    static const enum bfd_state states[] = {BFD_DOWN, BFD_INIT, BFD_UP, BFD_UP, BFD_ADMIN_DOWN};
    uint8_t bytes[256] = {0};
    struct writer script = {bytes, 1, .capacity = sizeof bytes};

    for (size_t i = 0; i < COUNT_OF(states); i++) {
        write_bytes(&script, (uint8_t[]){3, 0, BFD_PACKET_SIZE}, 3);
        bfd_encode(&(struct bfd_packet){states[i], 0, 3, i == 2, i == 3, false, 2, DISCRIMINATOR,
                                        MILLISECONDS(10), MILLISECONDS(10), 0},
                   &script);
        sow(bytes, script.used);
    }
}
