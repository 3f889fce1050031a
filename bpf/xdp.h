/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* XDP: forwards plain transit packets by the kernel's own FIB, and passes up all that is unusual. */
#pragma once

#include "bpf/decide.h"
#include "bpf/packet.h"

/* Whether the kernel takes programs for packets larger than a page (Linux 5.18). */
const volatile bool xdp_frags;

/* Only as much of it is there as its family needs. */
struct frame {
    struct ethhdr ethernet;
    union {
        struct ipv4_head v4;
        struct ipv6_head v6;
    };
} __attribute__((packed, aligned(2)));

/* A plain transit packet of either family. */
struct transit {
    struct frame *frame;
    struct dp_addr destination;
    __u32 length; /* from the IP header on */
};

static __always_inline __u64 linear_size(const struct xdp_md *ctx)
{
    return (__u8 *)(long)ctx->data_end - (__u8 *)(long)ctx->data;
}

static __always_inline bool plain_ipv4(const struct ipv4_head *head, struct transit *packet)
{
    packet->destination = ipv4_addr(head->ip.daddr);
    packet->length = bpf_ntohs(head->ip.tot_len);
    return head->ip.version == 4 && head->ip.ihl == 5 && head->ip.ttl > 1 &&
           !(head->ip.frag_off & bpf_htons(IP_FRAGMENT_BITS)) && packet->length >= sizeof *head &&
           ipv4_unicast(head->ip.saddr) && ipv4_unicast(head->ip.daddr) &&
           sum_words(head, sizeof head->ip, 0) == 0xffff;
}

/* A router must look at hop-by-hop options, and the others hide the ports. */
static __always_inline bool is_extension_header(__u8 type)
{
    return type == IPPROTO_HOPOPTS || type == IPPROTO_ROUTING || type == IPPROTO_FRAGMENT ||
           type == IPPROTO_DSTOPTS;
}

static __always_inline bool plain_ipv6(const struct ipv6_head *head, struct transit *packet)
{
    packet->destination = ipv6_addr(head->ip.daddr);
    packet->length = sizeof head->ip + bpf_ntohs(head->ip.payload_len);
    return head->ip.version == 6 && head->ip.hop_limit > 1 && !is_extension_header(head->ip.nexthdr) &&
           packet->length >= sizeof *head && ipv6_routable(head);
}

static __always_inline bool plain_transit(struct xdp_md *ctx, const struct dp_port *in,
                                          struct transit *packet)
{
    struct frame *frame = packet->frame = (void *)(long)ctx->data;
    const void *end = (void *)(long)ctx->data_end;

    if ((void *)(&frame->v4 + 1) > end || !mac_equal(frame->ethernet.h_dest, in->mac))
        return false;

    bool plain = frame->ethernet.h_proto == bpf_htons(ETH_P_IP)
                     ? plain_ipv4(&frame->v4, packet)
                     : frame->ethernet.h_proto == bpf_htons(ETH_P_IPV6) && (void *)(&frame->v6 + 1) <= end &&
                           plain_ipv6(&frame->v6, packet);

    return plain && packet->length + ETH_HLEN <= (xdp_frags ? bpf_xdp_get_buff_len(ctx) : linear_size(ctx));
}

static __always_inline void describe_flow(struct bpf_fib_lookup *fib, __u8 protocol, __be16 from, __be16 to)
{
    bool has_ports = protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_SCTP;

    fib->l4_protocol = protocol;
    fib->sport = has_ports ? from : 0;
    fib->dport = has_ports ? to : 0;
}

/* Policy rules, ECMP, the MTU and the neighbour table all apply. */
static __always_inline long route(struct xdp_md *ctx, const struct transit *packet,
                                  struct bpf_fib_lookup *fib)
{
    const struct ipv4_head *v4 = &packet->frame->v4;
    const struct ipv6_head *v6 = &packet->frame->v6;

    __builtin_memset(fib, 0, sizeof *fib);
    fib->tot_len = packet->length;
    fib->ifindex = ctx->ingress_ifindex;
    __builtin_memcpy(fib->ipv6_dst, packet->destination.words, sizeof fib->ipv6_dst);
    if (packet->destination.family == DP_IPV4) {
        fib->family = AF_INET;
        fib->tos = v4->ip.tos;
        fib->ipv4_src = v4->ip.saddr;
        describe_flow(fib, v4->ip.protocol, v4->ports[0], v4->ports[1]);
    } else {
        fib->family = AF_INET6;
        __builtin_memcpy(&fib->flowinfo, v6, sizeof fib->flowinfo);
        fib->flowinfo &= bpf_htonl(IPV6_FLOW_BITS);
        __builtin_memcpy(fib->ipv6_src, (const __u8 *)v6 + offsetof(struct ipv6hdr, saddr),
                         sizeof fib->ipv6_src);
        describe_flow(fib, v6->ip.nexthdr, v6->ports[0], v6->ports[1]);
    }
    return bpf_fib_lookup(ctx, fib, sizeof *fib, 0);
}

/* The lookup leaves the gateway in place of the destination. */
static __always_inline struct dp_addr gateway_of(const struct bpf_fib_lookup *fib)
{
    const __u32 *words = fib->ipv6_dst;

    return fib->family == AF_INET ? ipv4_addr(words[0])
                                  : (struct dp_addr){DP_IPV6, {words[0], words[1], words[2], words[3]}};
}

static __always_inline bool can_send(struct xdp_md *ctx, const struct transit *packet,
                                     const struct dp_port *out)
{
    return out && out->xdp && (out->xdp_frags || packet->length + ETH_HLEN <= linear_size(ctx));
}

/* RFC 1624, equation 3: the word that holds the TTL falls by 0x0100. */
static __always_inline void decrement_ttl(struct ipv4_head *head)
{
    __u32 sum = (__u16)~head->ip.check + (__u16)~bpf_htons(0x0100);

    head->ip.check = ~(sum + (sum >> 16));
    head->ip.ttl--;
}

static __always_inline int xdp_send(const struct transit *packet, __u32 ifindex)
{
    if (packet->destination.family == DP_IPV4)
        decrement_ttl(&packet->frame->v4);
    else
        packet->frame->v6.ip.hop_limit--;
    return (int)bpf_redirect(ifindex, 0);
}

/* What we pass up reaches the tc programs, which have the kernel's help. */
static __always_inline int xdp_take(struct xdp_md *ctx, const struct transit *packet,
                                    const struct dp_repair *way)
{
    const struct dp_neighbor *neighbor = bpf_map_lookup_elem(&neighbors, &way->via);
    const struct dp_port *out = find_port(way->via.ifindex);

    if (!neighbor || !can_send(ctx, packet, out) || packet->length > out->mtu)
        return XDP_PASS;
    address_frame((struct ethhdr *)packet->frame, neighbor->mac, out, &way->mark);
    return xdp_send(packet, way->via.ifindex);
}

static __always_inline int xdp_repair(struct xdp_md *ctx, const struct transit *packet,
                                      const struct routed *routed)
{
    struct decision decision = {0};
    bool repairs = choose_repair(&packet->destination, routed, &decision);
    int verdict = repairs || (routed->to_backup && choose_converging(&packet->destination, &decision.way))
                      ? xdp_take(ctx, packet, &decision.way)
                      : XDP_PASS;

    if (repairs && verdict == XDP_REDIRECT)
        COUNT(decision.failed_port, repaired);
    return verdict;
}

static __always_inline int xdp_route(struct xdp_md *ctx, const struct transit *packet,
                                     const struct dp_port *in, bool may_repair)
{
    struct bpf_fib_lookup fib;
    long result = route(ctx, packet, &fib);
    /* The lookup refuses a next hop with an encapsulation, which our backups and converging primaries have.
     */
    struct routed routed = {.to_backup = result == BPF_FIB_LKUP_RET_UNSUPP_LWT};
    const struct dp_port *out = NULL;

    if (result == BPF_FIB_LKUP_RET_SUCCESS) {
        routed.hop = (struct dp_hop){fib.ifindex, gateway_of(&fib)};
        out = find_port(fib.ifindex);
    }
    if (routed.to_backup || (out && !(device_alive(out->device) && neighbor_alive(out, &routed.hop))))
        return may_repair ? xdp_repair(ctx, packet, &routed) : XDP_PASS;
    /* A packet that turns round may need an ICMP redirect. */
    if (!can_send(ctx, packet, out) || out == in)
        return XDP_PASS;
    set_macs((struct ethhdr *)packet->frame, fib.dmac, fib.smac);
    return xdp_send(packet, fib.ifindex);
}

static __always_inline int xdp_forward(struct xdp_md *ctx)
{
    struct transit packet;
    const struct dp_port *in = find_port(ctx->ingress_ifindex);
    struct dp_repair way = {0};

    if (!in || !plain_transit(ctx, in, &packet))
        return XDP_PASS;

    bool marked = read_mark((struct ethhdr *)packet.frame, ctx->ingress_ifindex, in, &way.mark);
    int outcome = marked ? follow_mark(&way) : OUTCOME_ARRIVED, verdict = XDP_PASS;

    if (outcome == OUTCOME_ONWARD)
        verdict = xdp_take(ctx, &packet, &way);
    else if (outcome == OUTCOME_ARRIVED)
        verdict = xdp_route(ctx, &packet, in, !marked);
    if (marked && verdict == XDP_REDIRECT)
        COUNT(ctx->ingress_ifindex, marked);
    return verdict;
}

int swerve_xdp(struct xdp_md *ctx);
SEC("xdp") int swerve_xdp(struct xdp_md *ctx)
{
    int verdict = xdp_forward(ctx);

    if (verdict == XDP_REDIRECT)
        COUNT(ctx->ingress_ifindex, forwarded);
    else
        COUNT(ctx->ingress_ifindex, passed);
    return verdict;
}
