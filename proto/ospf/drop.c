#include "proto/ospf/drop.h"

static const char *const names[OSPF_DROP_COUNT] = {
    [OSPF_ACCEPTED] = "accepted",
    [OSPF_DROP_TRUNCATED] = "truncated",
    [OSPF_DROP_VERSION] = "version",
    [OSPF_DROP_PACKET_TYPE] = "packetType",
    [OSPF_DROP_LENGTH] = "length",
    [OSPF_DROP_CHECKSUM] = "checksum",
    [OSPF_DROP_ROUTER_ID] = "routerId",
    [OSPF_DROP_INTERFACE_DOWN] = "interfaceDown",
    [OSPF_DROP_PASSIVE] = "passive",
    [OSPF_DROP_SOURCE] = "source",
    [OSPF_DROP_DESTINATION] = "destination",
    [OSPF_DROP_OWN_PACKET] = "ownPacket",
    [OSPF_DROP_UNKNOWN_NEIGHBOR] = "unknownNeighbor",
    [OSPF_DROP_NEIGHBOR_STATE] = "neighborState",
    [OSPF_DROP_QUEUE_FULL] = "queueFull",
    [OSPF_DROP_AREA] = "area",
    [OSPF_DROP_SUBNET] = "subnet",
    [OSPF_DROP_AUTHENTICATION] = "authentication",
    [OSPF_DROP_NO_KEY] = "noKey",
    [OSPF_DROP_PASSWORD] = "password",
    [OSPF_DROP_KEY_ID] = "keyId",
    [OSPF_DROP_DIGEST_SIZE] = "digestSize",
    [OSPF_DROP_DIGEST] = "digest",
    [OSPF_DROP_REPLAY] = "replay",
    [OSPF_DROP_DUPLICATE_ROUTER_ID] = "duplicateRouterId",
    [OSPF_DROP_MASK] = "mask",
    [OSPF_DROP_HELLO_INTERVAL] = "helloInterval",
    [OSPF_DROP_DEAD_INTERVAL] = "deadInterval",
    [OSPF_DROP_OPTIONS] = "options",
    [OSPF_DROP_MTU] = "mtu",
    [OSPF_DROP_NEIGHBOR_LIMIT] = "neighborLimit",
    [OSPF_DROP_SEQUENCE_MISMATCH] = "sequenceMismatch",
    [OSPF_DROP_BAD_REQUEST] = "badRequest",
    [OSPF_DROP_LSA_CHECKSUM] = "lsaChecksum",
    [OSPF_DROP_LSA_TYPE] = "lsaType",
    [OSPF_DROP_LSA_MALFORMED] = "lsaMalformed",
    [OSPF_DROP_LSA_TOO_SOON] = "lsaTooSoon",
    [OSPF_DROP_LLS_DIGEST] = "llsDigest",
};

const char *ospf_drop_name(enum ospf_drop reason)
{
    return names[reason];
}
