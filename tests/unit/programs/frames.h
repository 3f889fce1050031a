/* The addresses of the rig, and the frames that are run through the eBPF programs. */
#pragma once

#include <linux/if_ether.h>
#include <netinet/in.h>

#include "proto/base/cursor.h"
#include "proto/bfd/packet.h"
#include "proto/repair/repair.h"

#define SENDER 0x2b
#define FRAME_SIZE 86 /* fits a BFD packet in IPv6 */
#define HOP_LIMIT 64

struct frame {
    uint8_t bytes[FRAME_SIZE];
};

struct datagram {
    struct addr source, destination;
    uint8_t protocol, hop_limit;
    uint16_t length; /* of the payload, which is left zero */
};

/* That of a node on a link, as the 48 bits of a number. */
uint64_t mac_of(int ifindex, graph_id node);
/* Written out from docs/wire-formats.md, and not from the programs' own code. */
uint64_t mac_of_mark(struct mark mark);
/* The kernel routes each /24 to one next hop, so an address picks among a destination's equal-cost paths. */
uint32_t address_of(const struct next_hop *hop, uint32_t destination);
/* Its twin in IPv6, or itself. */
struct addr in_family(enum family family, uint32_t address);
struct addr link_local_of(const struct addr *gateway);
uint64_t read_mac(struct reader *reader);
void write_mac(struct writer *writer, uint64_t mac);
uint16_t checksum(const uint8_t *bytes, size_t size, uint32_t sum);
size_t header_size(enum family family);
size_t hop_limit_at(enum family family);
struct frame frame_with(uint64_t to, uint64_t from, struct datagram ip);
struct datagram datagram_to(enum family family, uint32_t address);
struct frame with_icmp_type(struct frame frame, uint8_t type);
/* With a detection time of over a minute. */
struct frame bfd_frame(struct datagram ip, enum bfd_state state);
