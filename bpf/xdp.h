/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* XDP: forwards plain transit packets by the kernel's own FIB, and passes up all that is unusual. */
#pragma once

#include "bpf/decide.h"
#include "bpf/packet.h"

/* Whether the kernel takes programs for packets larger than a page (Linux 5.18). */
const volatile bool xdp_frags;

struct frame {
    struct ethhdr ethernet;
    struct iphdr ip;
    __be16 source_port, destination_port;
} __attribute__((packed, aligned(2)));

/* RFC 1624, equation 3: the word that holds the TTL falls by 0x0100. */
static __always_inline void decrement_ttl(struct frame *frame)
{
    __u32 sum = (__u16)~frame->ip.check + (__u16)~bpf_htons(0x0100);

    frame->ip.check = ~(sum + (sum >> 16));
    frame->ip.ttl--;
}

static __always_inline __u64 linear_size(const struct xdp_md *ctx)
{
    return (__u8 *)(long)ctx->data_end - (__u8 *)(long)ctx->data;
}

static __always_inline bool plain_transit(struct xdp_md *ctx, const struct frame *frame,
                                          const struct dp_port *in)
{
    __u64 size = xdp_frags ? bpf_xdp_get_buff_len(ctx) : linear_size(ctx);
    __u32 length = bpf_ntohs(frame->ip.tot_len);

    return frame->ethernet.h_proto == bpf_htons(ETH_P_IP) && mac_equal(frame->ethernet.h_dest, in->mac) &&
           frame->ip.version == 4 && frame->ip.ihl == 5 && frame->ip.ttl > 1 &&
           !(frame->ip.frag_off & bpf_htons(IP_FRAGMENT_BITS)) && length >= sizeof *frame - ETH_HLEN &&
           length + ETH_HLEN <= size && ipv4_unicast(frame->ip.saddr) && ipv4_unicast(frame->ip.daddr) &&
           sum_words((const __u8 *)frame + ETH_HLEN, sizeof frame->ip, 0) == 0xffff;
}

/* Policy rules, ECMP, the MTU and the neighbour table all apply. */
static __always_inline long route(struct xdp_md *ctx, const struct frame *frame, struct bpf_fib_lookup *fib)
{
    __u8 protocol = frame->ip.protocol;
    bool has_ports = protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_SCTP;

    __builtin_memset(fib, 0, sizeof *fib);
    fib->family = AF_INET;
    fib->l4_protocol = protocol;
    fib->sport = has_ports ? frame->source_port : 0;
    fib->dport = has_ports ? frame->destination_port : 0;
    fib->tot_len = bpf_ntohs(frame->ip.tot_len);
    fib->ifindex = ctx->ingress_ifindex;
    fib->tos = frame->ip.tos;
    fib->ipv4_src = frame->ip.saddr;
    fib->ipv4_dst = frame->ip.daddr;
    return bpf_fib_lookup(ctx, fib, sizeof *fib, 0);
}

static __always_inline bool can_send(struct xdp_md *ctx, const struct frame *frame, const struct dp_port *out)
{
    return out && out->xdp && (out->xdp_frags || bpf_ntohs(frame->ip.tot_len) + ETH_HLEN <= linear_size(ctx));
}

static __always_inline int xdp_send(struct frame *frame, __u32 ifindex)
{
    decrement_ttl(frame);
    return (int)bpf_redirect(ifindex, 0);
}

/* What we pass up reaches the tc programs, which have the kernel's help. */
static __always_inline int xdp_take(struct xdp_md *ctx, struct frame *frame, const struct dp_repair *way)
{
    const struct dp_neighbor *neighbor = bpf_map_lookup_elem(&neighbors, &way->via);
    const struct dp_port *out = find_port(way->via.ifindex);

    if (!neighbor || !can_send(ctx, frame, out) || bpf_ntohs(frame->ip.tot_len) > out->mtu)
        return XDP_PASS;
    address_frame((struct ethhdr *)frame, neighbor->mac, out, &way->mark);
    return xdp_send(frame, way->via.ifindex);
}

static __always_inline int xdp_repair(struct xdp_md *ctx, struct frame *frame, const struct routed *routed)
{
    struct dp_addr addr = ipv4_addr(frame->ip.daddr);
    struct decision decision = {0};
    int verdict = choose_repair(&addr, routed, &decision) ? xdp_take(ctx, frame, &decision.way) : XDP_PASS;

    if (verdict == XDP_REDIRECT)
        COUNT(decision.failed_port, repaired);
    return verdict;
}

static __always_inline int xdp_route(struct xdp_md *ctx, struct frame *frame, const struct dp_port *in,
                                     bool may_repair)
{
    struct bpf_fib_lookup fib;
    long result = route(ctx, frame, &fib);
    /* The lookup refuses a next hop with an encapsulation, which our backups have. */
    struct routed routed = {.to_backup = result == BPF_FIB_LKUP_RET_UNSUPP_LWT};
    const struct dp_port *out = NULL;

    if (result == BPF_FIB_LKUP_RET_SUCCESS) {
        routed.hop = (struct dp_hop){fib.ifindex, ipv4_addr(fib.ipv4_dst)};
        out = find_port(fib.ifindex);
    }
    if (routed.to_backup || (out && !(device_alive(out->device) && neighbor_alive(out, &routed.hop))))
        return may_repair ? xdp_repair(ctx, frame, &routed) : XDP_PASS;
    /* A packet that turns round may need an ICMP redirect. */
    if (!can_send(ctx, frame, out) || out == in)
        return XDP_PASS;
    set_macs((struct ethhdr *)frame, fib.dmac, fib.smac);
    return xdp_send(frame, fib.ifindex);
}

static __always_inline int xdp_forward(struct xdp_md *ctx)
{
    struct frame *frame = (void *)(long)ctx->data;
    const struct dp_port *in = find_port(ctx->ingress_ifindex);
    struct dp_repair way = {0};

    if ((void *)(frame + 1) > (void *)(long)ctx->data_end || !in || !plain_transit(ctx, frame, in))
        return XDP_PASS;

    bool marked = read_mark((struct ethhdr *)frame, ctx->ingress_ifindex, in, &way.mark);
    int outcome = marked ? follow_mark(&way) : OUTCOME_ARRIVED, verdict = XDP_PASS;

    if (outcome == OUTCOME_ONWARD)
        verdict = xdp_take(ctx, frame, &way);
    else if (outcome == OUTCOME_ARRIVED)
        verdict = xdp_route(ctx, frame, in, !marked);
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
