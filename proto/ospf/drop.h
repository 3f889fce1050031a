/* Why a packet, or one LSA in it, was not accepted. Decoders return these, and the instance counts them. */
#pragma once

enum ospf_drop {
    OSPF_ACCEPTED,

    /* Malformed */
    OSPF_DROP_TRUNCATED,
    OSPF_DROP_VERSION,
    OSPF_DROP_PACKET_TYPE,
    OSPF_DROP_LENGTH,
    OSPF_DROP_CHECKSUM,
    OSPF_DROP_ROUTER_ID,

    /* Not for this interface, or not now */
    OSPF_DROP_INTERFACE_DOWN,
    OSPF_DROP_PASSIVE,
    OSPF_DROP_SOURCE,
    OSPF_DROP_DESTINATION,
    OSPF_DROP_OWN_PACKET,
    OSPF_DROP_UNKNOWN_NEIGHBOR,
    OSPF_DROP_NEIGHBOR_STATE,
    OSPF_DROP_QUEUE_FULL,

    /* What keeps a neighbour from coming up */
    OSPF_DROP_AREA,
    OSPF_DROP_SUBNET,
    OSPF_DROP_AUTHENTICATION, /* its type */
    OSPF_DROP_NO_KEY,         /* we have none */
    OSPF_DROP_PASSWORD,
    OSPF_DROP_KEY_ID,
    OSPF_DROP_DIGEST_SIZE,
    OSPF_DROP_DIGEST,
    OSPF_DROP_REPLAY,
    OSPF_DROP_DUPLICATE_ROUTER_ID,
    OSPF_DROP_MASK,
    OSPF_DROP_HELLO_INTERVAL,
    OSPF_DROP_DEAD_INTERVAL,
    OSPF_DROP_OPTIONS,
    OSPF_DROP_MTU,
    OSPF_DROP_NEIGHBOR_LIMIT,

    /* What restarts the database exchange */
    OSPF_DROP_SEQUENCE_MISMATCH,
    OSPF_DROP_BAD_REQUEST,

    /* One LSA; the rest of its packet still counts */
    OSPF_DROP_LSA_CHECKSUM,
    OSPF_DROP_LSA_TYPE,
    OSPF_DROP_LSA_MALFORMED,
    OSPF_DROP_LSA_TOO_SOON,

    /* The LLS block; its Hello still counts */
    OSPF_DROP_LLS_DIGEST,

    OSPF_DROP_COUNT,
};

/* In camelCase, as a JSON key. */
const char *ospf_drop_name(enum ospf_drop reason);
