/* One asynchronous BFD session (RFC 5880 6.8), and the hold-down of one that flaps. The caller owns its
 * memory, finds it for each packet, and moves its clock. It allocates nothing of its own. */
#pragma once

#include "proto/base/timer.h"
#include "proto/bfd/packet.h"

/* How many of its clock's timers a session may have running. */
#define BFD_SESSION_TIMERS 3

#define BFD_FIRST_HOLD SECONDS(1)
#define BFD_LONGEST_HOLD SECONDS(30)
/* A session that stays Up for so long is forgiven its flaps. */
#define BFD_STABLE_TIME SECONDS(60)

/* One that is resumed, and hears nothing for so long, starts over. */
#define BFD_RESUME_TIME SECONDS(10)

struct bfd_settings {
    uint32_t transmit_interval, receive_interval; /* microseconds */
    uint8_t detect_multiplier;
    bool passive, shutdown;
};

/* What others may know of a session, as a plain value. */
struct bfd_status {
    enum bfd_state state;
    enum bfd_diagnostic diagnostic;
    struct bfd_packet remote; /* the last one received; its state and discriminator lapse */
    uint32_t detection_rx;    /* our Required Min RX Interval, as it enters the detection time */
    uint32_t agreed_tx;       /* our Desired Min TX Interval, as the peer has last confirmed it */
    usec since;               /* when it last entered or left Up */

    /* A failure is a fall from Up that neither side's administrator caused. */
    uint64_t failures;
    enum bfd_diagnostic last_failure;
    unsigned flaps;  /* failures since it was last stable */
    usec held_until; /* 0 unless it is held down */

    uint64_t packets_received, packets_sent, ups, downs;
};

struct bfd_session;

struct bfd_host {
    struct clock *clock;
    /* Returns whether the packet left. */
    bool (*send)(struct bfd_session *session, const struct bfd_packet *packet);
    /* The status may have changed. */
    void (*updated)(struct bfd_session *session);
    /* The session is about to time out: hand it any packet that has already arrived. */
    void (*catch_up)(struct bfd_session *session);
};

enum bfd_poll {
    BFD_POLL_NONE,
    BFD_POLL_SENDING,
    BFD_POLL_ANSWERED, /* more Finals may be on their way */
};

struct bfd_session {
    const struct bfd_host *host;
    struct bfd_settings settings;
    struct bfd_status status;
    uint32_t discriminator;
    uint64_t random;

    uint32_t desired_min_tx, required_min_rx; /* as advertised */
    uint32_t pace_tx;                         /* our Desired Min TX Interval, as it enters our rate */
    enum bfd_poll poll;
    uint8_t known_multiplier; /* ours, as a periodic packet or a Poll Sequence has brought it to the peer */
    struct bfd_packet sent;   /* the last one, Finals aside */
    usec last_sent;           /* when */
    usec interval;            /* for which the transmit timer was set; 0 for none */
    unsigned farewells;       /* AdminDown packets still to go at the rate of state Up */
    uint32_t farewell_tx;     /* that rate */
    usec excused_until;       /* 0 unless we were held up since the last packet came */
    struct timer transmit_timer, detection_timer, flap_timer;
};

void bfd_session_start(struct bfd_session *session, const struct bfd_host *host, uint32_t discriminator,
                       const struct bfd_settings *settings, uint64_t seed);
/* The same for one that an earlier process had Up with this discriminator, and whose peer still has. It
 * starts in Init, which the peer takes as it would Up. */
void bfd_session_resume(struct bfd_session *session, const struct bfd_host *host, uint32_t discriminator,
                        uint32_t remote_discriminator, const struct bfd_settings *settings, uint64_t seed);
/* Sends nothing. */
void bfd_session_stop(struct bfd_session *session);
void bfd_session_configure(struct bfd_session *session, const struct bfd_settings *settings);
/* For a packet that bfd_decode() accepted. */
void bfd_session_receive(struct bfd_session *session, const struct bfd_packet *packet);

/* RFC 5880 6.8.4. It is 0 until the peer has been heard. */
usec bfd_detection_time(const struct bfd_status *status);
