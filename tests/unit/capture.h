/* Packet captures, pcap or pcapng, from the shared data beside the repository. A capture owns its frames. */
#pragma once

#include "proto/base/cursor.h"
#include "proto/base/vec.h"

struct capture_frame {
    int link_type; /* libpcap's DLT_ value */
    uint8_t *bytes;
    size_t size;
};

struct capture {
    VEC(struct capture_frame) frames;
};

struct capture_ipv4 {
    uint32_t source, destination;
    uint8_t protocol, ttl;
    struct reader payload;
};

/* Skips the running test if the captures are absent, and fails it if this one cannot be read. */
struct capture capture_load(const char *name);
void capture_free(struct capture *capture);

/* False unless the frame holds a whole IPv4 datagram, over Ethernet (VLANs too), Cisco HDLC or BSD loopback.
 */
bool capture_frame_ipv4(const struct capture_frame *frame, struct capture_ipv4 *datagram);
/* False unless it holds an OSI PDU, over Ethernet (Juniper's captures too) or Cisco HDLC. */
bool capture_frame_osi(const struct capture_frame *frame, struct reader *pdu);
