/* The five packets on the wire (RFC 2328 A.3). The decoders stand alone and allocate nothing: bytes become a
 * value that points into them, or a reason to drop them. */
#pragma once

#include "proto/base/digest.h"
#include "proto/ospf/lsa.h"

#define OSPF_VERSION 2
#define OSPF_HEADER_SIZE 24
#define OSPF_AUTHENTICATION_SIZE 8
#define OSPF_IP_HEADER_SIZE 20
#define OSPF_MAX_PACKET_SIZE (UINT16_MAX - OSPF_IP_HEADER_SIZE)
/* What fits an update on any interface, whatever its digest. */
#define OSPF_MAX_LSA_SIZE (OSPF_MAX_PACKET_SIZE - OSPF_HEADER_SIZE - 4 - DIGEST_MAX_SIZE)

#define OSPF_DESCRIPTION_MASTER 0x01
#define OSPF_DESCRIPTION_MORE 0x02
#define OSPF_DESCRIPTION_INIT 0x04

enum ospf_packet_type {
    OSPF_HELLO = 1,
    OSPF_DESCRIPTION,
    OSPF_REQUEST,
    OSPF_UPDATE,
    OSPF_ACK,
    OSPF_PACKET_TYPE_END,
};

enum ospf_authentication {
    OSPF_AUTHENTICATION_NULL,
    OSPF_AUTHENTICATION_SIMPLE,
    OSPF_AUTHENTICATION_CRYPTOGRAPHIC,
};

struct ospf_hello {
    uint32_t mask;
    uint16_t hello_interval;
    uint8_t options, priority;
    uint32_t dead_interval, designated, backup;
    struct reader neighbors; /* read_u32() while any is left */
};

struct ospf_description {
    uint16_t mtu;
    uint8_t options, flags;
    uint32_t sequence;
    struct reader headers; /* ospf_lsa_header_read() while any is left */
};

struct ospf_request {
    struct reader keys; /* ospf_request_key_read() while any is left */
};

struct ospf_update {
    uint32_t count;
    struct reader lsas; /* for ospf_update_next(); each is whole, and not yet checked */
};

struct ospf_ack {
    struct reader headers;
};

struct ospf_packet {
    enum ospf_packet_type type;
    uint32_t router_id, area_id;
    uint16_t authentication;
    struct reader password;      /* the authentication field, as the simple type reads it */
    uint8_t key_id, digest_size; /* and as the cryptographic type does */
    uint32_t sequence;
    struct reader whole;   /* up to the packet's own length */
    struct reader trailer; /* what follows that: a digest, an LLS block, or both */
    struct reader lls;     /* the TLVs of a Hello's block, once that has been checked */
    union {
        struct ospf_hello hello;
        struct ospf_description description;
        struct ospf_request request;
        struct ospf_update update;
        struct ospf_ack ack;
    };
};

/* RFC 1071. 0 over bytes that are intact. */
uint16_t ospf_ip_checksum(const uint8_t *bytes, size_t size);

/* Of a packet that we have written. */
enum ospf_authentication ospf_packet_authentication(const uint8_t *bytes);

enum ospf_drop ospf_packet_decode(const uint8_t *bytes, size_t size, struct ospf_packet *packet);

/* Each takes what follows the common header. */
enum ospf_drop ospf_hello_decode(struct reader body, struct ospf_hello *hello);
enum ospf_drop ospf_description_decode(struct reader body, struct ospf_description *description);
enum ospf_drop ospf_request_decode(struct reader body, struct ospf_request *request);
enum ospf_drop ospf_update_decode(struct reader body, struct ospf_update *update);
enum ospf_drop ospf_ack_decode(struct reader body, struct ospf_ack *ack);

struct ospf_lsa_key ospf_request_key_read(struct reader *keys);
/* The next LSA's body, or NULL after the last. */
const uint8_t *ospf_update_next(struct reader *lsas, struct ospf_lsa_header *header);

void ospf_packet_write_header(struct writer *writer, enum ospf_packet_type type, uint32_t router_id,
                              uint32_t area_id);
/* Fills in the length and the checksum. */
void ospf_packet_seal(struct writer *writer);
/* The same, with another type of authentication and its field. */
void ospf_packet_seal_as(struct writer *writer, enum ospf_authentication type,
                         const uint8_t field[OSPF_AUTHENTICATION_SIZE]);
