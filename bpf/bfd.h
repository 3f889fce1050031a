/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Notes when each neighbour's next BFD packet is due. The packet goes on to the daemon untouched. */
#pragma once

#include <linux/if_packet.h>
#include <linux/udp.h>

#include "bpf/packet.h"

#define BFD_LENGTH 24
#define BFD_VERSION 1
#define BFD_AUTHENTICATED 0x04
#define BFD_MULTIPOINT 0x01
#define BFD_ADMIN_DOWN 0
#define BFD_DOWN 1
#define BFD_LONGEST 64
#define BFD_HOP_LIMIT 255

/* What the IP header of either family says of a datagram. */
struct envelope {
    struct dp_hop sender;
    struct dp_addr destination;
    __u32 offset, length; /* of the UDP header, and from there on */
    __u16 address_sum;
};

struct bfd_datagram {
    struct udphdr udp;
    __u8 version_diagnostic, state_flags, multiplier, length;
    __be32 my_discriminator, your_discriminator, desired_tx, required_rx, required_echo;
    __u8 padding[BFD_LONGEST - BFD_LENGTH];
};

/* These two make the kernel's checks, and that of RFC 5881 5. */

static __always_inline bool open_ipv4(struct __sk_buff *skb, __u32 offset, struct envelope *envelope)
{
    struct iphdr ip;

    if (bpf_skb_load_bytes(skb, offset, &ip, sizeof ip) || ip.protocol != IPPROTO_UDP ||
        ip.ttl != BFD_HOP_LIMIT)
        return false;
    *envelope = (struct envelope){{skb->ifindex, ipv4_addr(ip.saddr)},
                                  ipv4_addr(ip.daddr),
                                  offset + sizeof ip,
                                  bpf_ntohs(ip.tot_len) - sizeof ip,
                                  sum_words(&ip.saddr, 2 * sizeof ip.saddr, 0)};
    return ip.version == 4 && ip.ihl == 5 && !(ip.frag_off & bpf_htons(IP_FRAGMENT_BITS)) &&
           sum_words(&ip, sizeof ip, 0) == 0xffff;
}

static __always_inline bool open_ipv6(struct __sk_buff *skb, __u32 offset, struct envelope *envelope)
{
    struct ipv6hdr ip;

    if (bpf_skb_load_bytes(skb, offset, &ip, sizeof ip) || ip.nexthdr != IPPROTO_UDP ||
        ip.hop_limit != BFD_HOP_LIMIT)
        return false;
    *envelope = (struct envelope){{skb->ifindex, ipv6_addr(ip.saddr)},
                                  ipv6_addr(ip.daddr),
                                  offset + sizeof ip,
                                  bpf_ntohs(ip.payload_len),
                                  sum_words(&ip.saddr, 2 * sizeof ip.saddr, 0)};
    return ip.version == 6;
}

/* A sender on this machine may have left the sum to a device, and then holds the pseudo-header's alone.
 * Only IPv4 may do without one (RFC 8200 8.1). */
static __always_inline bool udp_checksum_good(const struct envelope *envelope, const struct bfd_datagram *bfd)
{
    __u16 pseudo =
        sum_words(&bfd->udp.len, sizeof bfd->udp.len, envelope->address_sum + bpf_htons(IPPROTO_UDP));

    if (!bfd->udp.check)
        return envelope->destination.family == DP_IPV4;
    return bfd->udp.check == pseudo || sum_words(bfd, sizeof *bfd, pseudo) == 0xffff;
}

/* RFC 5880 6.8.6, for a session without authentication. */
static __always_inline bool bfd_acceptable(struct __sk_buff *skb, const struct envelope *envelope,
                                           struct bfd_datagram *bfd, const struct dp_session *session)
{
    __u64 size = bpf_ntohs(bfd->udp.len) - sizeof bfd->udp;

    if (size < BFD_LENGTH || size > BFD_LONGEST ||
        bpf_skb_load_bytes(skb, envelope->offset + sizeof bfd->udp, &bfd->version_diagnostic, size))
        return false;

    bool addressed = bfd->your_discriminator ? bpf_ntohl(bfd->your_discriminator) == session->discriminator
                                             : bfd->state_flags >> 6 <= BFD_DOWN;

    return addressed && skb->pkt_type == PACKET_HOST && !skb->vlan_present &&
           addr_equal(&envelope->destination, &session->local) &&
           envelope->length == sizeof bfd->udp + size && udp_checksum_good(envelope, bfd) &&
           bfd->version_diagnostic >> 5 == BFD_VERSION && bfd->length >= BFD_LENGTH && bfd->length <= size &&
           bfd->multiplier && !(bfd->state_flags & (BFD_AUTHENTICATED | BFD_MULTIPOINT)) &&
           bfd->my_discriminator;
}

/* Whether an IP header of either family at this place could be that of a BFD packet. */
static __always_inline bool could_be_bfd(const void *header)
{
    const __u16 *words = header;

    return words[offsetof(struct iphdr, ttl) / 2] == bpf_htons(BFD_HOP_LIMIT << 8 | IPPROTO_UDP) ||
           words[offsetof(struct ipv6hdr, nexthdr) / 2] == bpf_htons(IPPROTO_UDP << 8 | BFD_HOP_LIMIT);
}

static __always_inline void bfd_listen(struct __sk_buff *skb, __u32 offset)
{
    struct envelope envelope;

    if (!(skb->protocol == bpf_htons(ETH_P_IP) && open_ipv4(skb, offset, &envelope)) &&
        !(skb->protocol == bpf_htons(ETH_P_IPV6) && open_ipv6(skb, offset, &envelope)))
        return;

    struct bfd_datagram bfd = {0};

    if (bpf_skb_load_bytes(skb, envelope.offset, &bfd.udp, sizeof bfd.udp) ||
        bfd.udp.dest != bpf_htons(BFD_PORT))
        return;

    struct dp_session *session = bpf_map_lookup_elem(&sessions, &envelope.sender);

    if (!session || !bfd_acceptable(skb, &envelope, &bfd, session))
        return;

    /* RFC 5880 6.8.4 */
    __u64 desired = bpf_ntohl(bfd.desired_tx),
          interval = desired > session->required_rx ? desired : session->required_rx;

    __u64 before = session->deadline, deadline = before ? 1 : 0;

    /* RFC 5882 3.2: AdminDown is no failure, nor is the Down that follows it. */
    if (bfd.state_flags >> 6 == BFD_ADMIN_DOWN)
        deadline = 0;
    else if (bfd.state_flags >> 6 != BFD_DOWN)
        deadline = bpf_ktime_get_ns() + 1000 * interval * bfd.multiplier;
    session->deadline = deadline;
    /* A lane may have been opened on the strength of a later one, or of none. */
    if (deadline && (!before || deadline < before))
        __sync_fetch_and_add(&epoch, 1);
}
