#include "proto/bfd/packet.h"

#define VERSION 1
#define SHORTEST_AUTHENTICATED 26

#define FLAG_POLL 0x20
#define FLAG_FINAL 0x10
#define FLAG_AUTHENTICATION 0x04
#define FLAG_DEMAND 0x02
#define FLAG_MULTIPOINT 0x01

#define ECHO_PORT 3785
#define MULTIHOP_PORT 4784
#define LAG_PORT 6784
#define SEAMLESS_PORT 7784

/* The kinds of BFD share one format, and differ in their ports. */
static enum bfd_drop check_ports(const struct bfd_datagram *datagram)
{
    switch (datagram->destination_port) {
    case BFD_PORT:
        return BFD_ACCEPTED;
    case ECHO_PORT:
        return BFD_DROP_ECHO;
    case MULTIHOP_PORT:
        return BFD_DROP_MULTIHOP;
    case LAG_PORT:
        return BFD_DROP_LAG;
    case SEAMLESS_PORT:
        return BFD_DROP_SEAMLESS;
    default:
        return datagram->source_port == SEAMLESS_PORT ? BFD_DROP_SEAMLESS : BFD_DROP_PORT;
    }
}

enum bfd_drop bfd_decode(const struct bfd_datagram *datagram, struct bfd_packet *packet)
{
    struct reader reader = datagram->payload;
    enum bfd_drop reason = check_ports(datagram);
    uint8_t first = read_u8(&reader), flags = read_u8(&reader), multiplier = read_u8(&reader);
    size_t length = read_u8(&reader);

    packet->diagnostic = first & 0x1f;
    packet->state = flags >> 6;
    packet->poll = flags & FLAG_POLL;
    packet->final = flags & FLAG_FINAL;
    packet->demand = flags & FLAG_DEMAND;
    packet->detect_multiplier = multiplier;
    packet->my_discriminator = read_u32(&reader);
    packet->your_discriminator = read_u32(&reader);
    packet->desired_min_tx = read_u32(&reader);
    packet->required_min_rx = read_u32(&reader);
    packet->required_min_echo_rx = read_u32(&reader);
    if (reason)
        return reason;
    if (reader.overrun)
        return BFD_DROP_TRUNCATED;

    /* RFC 5880 6.8.6 */
    if (first >> 5 != VERSION)
        return BFD_DROP_VERSION;
    if (length < (flags & FLAG_AUTHENTICATION ? SHORTEST_AUTHENTICATED : BFD_PACKET_SIZE) ||
        length > datagram->payload.left)
        return BFD_DROP_LENGTH;
    if (!multiplier)
        return BFD_DROP_DETECT_MULTIPLIER;
    if (flags & FLAG_MULTIPOINT)
        return BFD_DROP_MULTIPOINT;
    if (!packet->my_discriminator)
        return BFD_DROP_MY_DISCRIMINATOR;
    if (!packet->your_discriminator && packet->state > BFD_DOWN)
        return BFD_DROP_YOUR_DISCRIMINATOR;
    if (flags & FLAG_AUTHENTICATION)
        return BFD_DROP_AUTHENTICATION;
    /* RFC 5881 5 */
    return datagram->ttl == BFD_TTL ? BFD_ACCEPTED : BFD_DROP_TTL;
}

void bfd_encode(const struct bfd_packet *packet, struct writer *writer)
{
    write_u8(writer, VERSION << 5 | packet->diagnostic);
    write_u8(writer, packet->state << 6 | (packet->poll ? FLAG_POLL : 0) | (packet->final ? FLAG_FINAL : 0) |
                         (packet->demand ? FLAG_DEMAND : 0));
    write_u8(writer, packet->detect_multiplier);
    write_u8(writer, BFD_PACKET_SIZE);
    write_u32(writer, packet->my_discriminator);
    write_u32(writer, packet->your_discriminator);
    write_u32(writer, packet->desired_min_tx);
    write_u32(writer, packet->required_min_rx);
    write_u32(writer, packet->required_min_echo_rx);
}

const char *bfd_drop_name(enum bfd_drop reason)
{
    static const char *const names[BFD_DROP_COUNT] = {
        [BFD_ACCEPTED] = "accepted",
        [BFD_DROP_TRUNCATED] = "truncated",
        [BFD_DROP_VERSION] = "version",
        [BFD_DROP_LENGTH] = "length",
        [BFD_DROP_DETECT_MULTIPLIER] = "detectMultiplier",
        [BFD_DROP_MY_DISCRIMINATOR] = "myDiscriminator",
        [BFD_DROP_YOUR_DISCRIMINATOR] = "yourDiscriminator",
        [BFD_DROP_AUTHENTICATION] = "authentication",
        [BFD_DROP_MULTIPOINT] = "multipoint",
        [BFD_DROP_MULTIHOP] = "multihop",
        [BFD_DROP_LAG] = "lag",
        [BFD_DROP_SEAMLESS] = "seamless",
        [BFD_DROP_ECHO] = "echo",
        [BFD_DROP_PORT] = "port",
        [BFD_DROP_TTL] = "ttl",
        [BFD_DROP_UNKNOWN_SESSION] = "unknownSession",
        [BFD_DROP_WRONG_PATH] = "wrongPath",
    };

    return names[reason];
}

const char *bfd_state_name(enum bfd_state state)
{
    static const char *const names[] = {"AdminDown", "Down", "Init", "Up"};

    return names[state];
}

const char *bfd_diagnostic_name(uint8_t diagnostic)
{
    static const char *const names[] = {
        "ok",
        "control detection time expired",
        "echo function failed",
        "neighbor signaled session down",
        "forwarding plane reset",
        "path down",
        "concatenated path down",
        "administratively down",
        "reverse concatenated path down",
    };

    return diagnostic < COUNT_OF(names) ? names[diagnostic] : "unknown";
}
