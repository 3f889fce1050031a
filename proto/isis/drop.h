/* Why a PDU was not accepted, or not sent. Decoders return these, and the instance counts them. */
#pragma once

enum isis_drop {
    ISIS_ACCEPTED,

    /* Malformed */
    ISIS_DROP_TRUNCATED,
    ISIS_DROP_VERSION,
    ISIS_DROP_ID_LENGTH,
    ISIS_DROP_PDU_TYPE,
    ISIS_DROP_LENGTH,
    ISIS_DROP_MALFORMED,
    ISIS_DROP_CHECKSUM,

    /* Not for this circuit, or not now */
    ISIS_DROP_CIRCUIT_DOWN,
    ISIS_DROP_OWN_PDU,
    ISIS_DROP_NO_ADJACENCY,
    ISIS_DROP_QUEUE_FULL,

    /* What keeps an adjacency from coming up */
    ISIS_DROP_MAX_AREAS,
    ISIS_DROP_AUTHENTICATION_TYPE,
    ISIS_DROP_AUTHENTICATION,
    ISIS_DROP_NETWORK_TYPE,
    ISIS_DROP_LEVEL,
    ISIS_DROP_AREA,
    ISIS_DROP_DUPLICATE_SYSTEM_ID,
    ISIS_DROP_THREE_WAY,
    ISIS_DROP_PROTOCOLS,
    ISIS_DROP_NEIGHBOR_LIMIT,

    /* Another router's LSP that a circuit's MTU has no room for */
    ISIS_DROP_TOO_LARGE,

    ISIS_DROP_COUNT,
};

/* In camelCase, as a JSON key. */
const char *isis_drop_name(enum isis_drop reason);
