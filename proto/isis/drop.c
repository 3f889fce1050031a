#include "proto/isis/drop.h"

static const char *const names[ISIS_DROP_COUNT] = {
    [ISIS_ACCEPTED] = "accepted",
    [ISIS_DROP_TRUNCATED] = "truncated",
    [ISIS_DROP_VERSION] = "version",
    [ISIS_DROP_ID_LENGTH] = "idLength",
    [ISIS_DROP_PDU_TYPE] = "pduType",
    [ISIS_DROP_LENGTH] = "length",
    [ISIS_DROP_MALFORMED] = "malformed",
    [ISIS_DROP_CHECKSUM] = "checksum",
    [ISIS_DROP_CIRCUIT_DOWN] = "circuitDown",
    [ISIS_DROP_OWN_PDU] = "ownPdu",
    [ISIS_DROP_NO_ADJACENCY] = "noAdjacency",
    [ISIS_DROP_QUEUE_FULL] = "queueFull",
    [ISIS_DROP_MAX_AREAS] = "maxAreaAddresses",
    [ISIS_DROP_AUTHENTICATION_TYPE] = "authenticationType",
    [ISIS_DROP_AUTHENTICATION] = "authentication",
    [ISIS_DROP_NETWORK_TYPE] = "networkType",
    [ISIS_DROP_LEVEL] = "level",
    [ISIS_DROP_AREA] = "area",
    [ISIS_DROP_DUPLICATE_SYSTEM_ID] = "duplicateSystemId",
    [ISIS_DROP_THREE_WAY] = "threeWay",
    [ISIS_DROP_PROTOCOLS] = "protocols",
    [ISIS_DROP_NEIGHBOR_LIMIT] = "neighborLimit",
    [ISIS_DROP_TOO_LARGE] = "tooLarge",
};

const char *isis_drop_name(enum isis_drop reason)
{
    return names[reason];
}
