/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* Notes when each neighbour's next BFD packet is due. The packet goes on to the daemon untouched. */
#pragma once

#include <linux/if_packet.h>
#include <linux/udp.h>

#include "bpf/packet.h"

#define BFD_PORT 3784
#define BFD_LENGTH 24
#define BFD_VERSION 1
#define BFD_AUTHENTICATED 0x04
#define BFD_MULTIPOINT 0x01
#define BFD_ADMIN_DOWN 0
#define BFD_DOWN 1
#define BFD_LONGEST 64

struct bfd_datagram {
    struct iphdr ip;
    struct udphdr udp;
    __u8 version_diagnostic, state_flags, multiplier, length;
    __be32 my_discriminator, your_discriminator, desired_tx, required_rx, required_echo;
    __u8 padding[BFD_LONGEST - BFD_LENGTH];
};

/* A sender on this machine may have left the sum to a device, and then holds the pseudo-header's alone. */
static __always_inline bool udp_checksum_good(const struct bfd_datagram *bfd)
{
    __u16 pseudo = sum_words(&bfd->ip.saddr, 2 * sizeof bfd->ip.saddr, bpf_htons(IPPROTO_UDP) + bfd->udp.len);

    return !bfd->udp.check || bfd->udp.check == pseudo ||
           sum_words(&bfd->udp, sizeof *bfd - sizeof bfd->ip, pseudo) == 0xffff;
}

/* The kernel's checks, RFC 5881 5, and RFC 5880 6.8.6 for a session without authentication. */
static __always_inline bool bfd_acceptable(struct __sk_buff *skb, struct bfd_datagram *bfd,
                                           const struct dp_session *session)
{
    __u64 size = bpf_ntohs(bfd->udp.len) - sizeof bfd->udp;

    if (size < BFD_LENGTH || size > BFD_LONGEST ||
        bpf_skb_load_bytes(skb, ETH_HLEN + sizeof bfd->ip + sizeof bfd->udp, &bfd->version_diagnostic, size))
        return false;

    bool addressed = bfd->your_discriminator ? bpf_ntohl(bfd->your_discriminator) == session->discriminator
                                             : bfd->state_flags >> 6 <= BFD_DOWN;

    return addressed && skb->pkt_type == PACKET_HOST && !skb->vlan_present && bfd->ip.version == 4 &&
           bfd->ip.ihl == 5 && bfd->ip.ttl == 255 && !(bfd->ip.frag_off & bpf_htons(IP_FRAGMENT_BITS)) &&
           bfd->ip.daddr == session->local.words[0] &&
           bpf_ntohs(bfd->ip.tot_len) == sizeof bfd->ip + sizeof bfd->udp + size &&
           sum_words(&bfd->ip, sizeof bfd->ip, 0) == 0xffff && udp_checksum_good(bfd) &&
           bfd->version_diagnostic >> 5 == BFD_VERSION && bfd->length >= BFD_LENGTH && bfd->length <= size &&
           bfd->multiplier && !(bfd->state_flags & (BFD_AUTHENTICATED | BFD_MULTIPOINT)) &&
           bfd->my_discriminator;
}

static __always_inline void bfd_listen(struct __sk_buff *skb)
{
    struct bfd_datagram bfd = {0};

    if (skb->protocol != bpf_htons(ETH_P_IP) ||
        bpf_skb_load_bytes(skb, ETH_HLEN, &bfd, sizeof bfd.ip + sizeof bfd.udp) ||
        bfd.ip.protocol != IPPROTO_UDP || bfd.udp.dest != bpf_htons(BFD_PORT))
        return;

    struct dp_hop hop = {skb->ifindex, ipv4_addr(bfd.ip.saddr)};
    struct dp_session *session = bpf_map_lookup_elem(&sessions, &hop);

    if (!session || !bfd_acceptable(skb, &bfd, session))
        return;

    /* RFC 5880 6.8.4 */
    __u64 desired = bpf_ntohl(bfd.desired_tx),
          interval = desired > session->required_rx ? desired : session->required_rx;

    /* RFC 5882 3.2: AdminDown is no failure, nor is the Down that follows it. */
    if (bfd.state_flags >> 6 == BFD_ADMIN_DOWN)
        session->deadline = 0;
    else if (bfd.state_flags >> 6 != BFD_DOWN)
        session->deadline = bpf_ktime_get_ns() + 1000 * interval * bfd.multiplier;
    else if (session->deadline)
        session->deadline = 1;
}
