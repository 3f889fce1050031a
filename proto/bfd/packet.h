/* The BFD Control packet (RFC 5880 4.1) as a plain value, and the reasons for which one is not accepted. */
#pragma once

#include "proto/base/cursor.h"

#define BFD_PORT 3784
#define BFD_TTL 255
#define BFD_PACKET_SIZE 24

enum bfd_state {
    BFD_ADMIN_DOWN,
    BFD_DOWN,
    BFD_INIT,
    BFD_UP,
};

/* Those that we send. */
enum bfd_diagnostic {
    BFD_NO_DIAGNOSTIC = 0,
    BFD_DETECTION_TIME_EXPIRED = 1,
    BFD_NEIGHBOR_SIGNALED_DOWN = 3,
    BFD_ADMINISTRATIVELY_DOWN = 7,
};

enum bfd_drop {
    BFD_ACCEPTED,

    /* Malformed */
    BFD_DROP_TRUNCATED,
    BFD_DROP_VERSION,
    BFD_DROP_LENGTH,
    BFD_DROP_DETECT_MULTIPLIER,
    BFD_DROP_MY_DISCRIMINATOR,
    BFD_DROP_YOUR_DISCRIMINATOR,

    /* Not supported */
    BFD_DROP_AUTHENTICATION,
    BFD_DROP_MULTIPOINT,
    BFD_DROP_MULTIHOP,
    BFD_DROP_LAG,
    BFD_DROP_SEAMLESS,
    BFD_DROP_ECHO,

    /* Not for a session of ours */
    BFD_DROP_PORT,
    BFD_DROP_TTL,
    BFD_DROP_UNKNOWN_SESSION,
    BFD_DROP_WRONG_PATH,

    BFD_DROP_COUNT,
};

struct bfd_packet {
    enum bfd_state state;
    uint8_t diagnostic, detect_multiplier;
    bool poll, final, demand;
    uint32_t my_discriminator, your_discriminator;
    uint32_t desired_min_tx, required_min_rx, required_min_echo_rx; /* microseconds */
};

/* A UDP datagram, with what BFD needs of its headers. */
struct bfd_datagram {
    uint16_t source_port, destination_port;
    uint8_t ttl;
    struct reader payload;
};

/* Makes every check that needs no session. */
enum bfd_drop bfd_decode(const struct bfd_datagram *datagram, struct bfd_packet *packet);
void bfd_encode(const struct bfd_packet *packet, struct writer *writer);

/* In camelCase, as a JSON key. */
const char *bfd_drop_name(enum bfd_drop reason);
/* As the RFC spells it. */
const char *bfd_state_name(enum bfd_state state);
const char *bfd_diagnostic_name(uint8_t diagnostic);
