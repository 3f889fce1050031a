/* The two ends of bench_forwarding.py's lines, and a program that shows what a tc hook costs by itself. */
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/pkt_cls.h>
#include <linux/udp.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#define FLOWS 128
#define FRAME_SIZE 64
#define PORT 9
#define FEED_INDEX 1000 /* the feed's interface index, less that of the port which it feeds */

__u32 sent;

/* Where the IP header of one of our frames ends. NULL for all others, such as the routing protocols'. */
static __always_inline __u8 *ip_end(const struct xdp_md *ctx, __u32 *address_size)
{
    struct ethhdr *ethernet = (void *)(long)ctx->data;

    if ((void *)ethernet + FRAME_SIZE > (void *)(long)ctx->data_end)
        return NULL;

    int ipv4 = ethernet->h_proto == bpf_htons(ETH_P_IP);
    struct udphdr *udp = (void *)(ethernet + 1) + (ipv4 ? sizeof(struct iphdr) : sizeof(struct ipv6hdr));

    *address_size = ipv4 ? sizeof(__be32) : sizeof(struct in6_addr);
    return udp->source == bpf_htons(PORT) && udp->dest == bpf_htons(PORT) ? (__u8 *)udp : NULL;
}

/* Hands the router bare buffers, as a network card's driver does. Each has another destination, since the
 * kernel looks up only the first of a run. The source falls by as much, which keeps the checksums right. */
SEC("xdp") int source(struct xdp_md *ctx)
{
    __u32 address_size;
    __u8 *end = ip_end(ctx, &address_size), flow = sent++ % FLOWS;

    if (!end)
        return XDP_DROP;
    end[-1] += flow;
    *(end - 1 - address_size) -= flow;
    return (int)bpf_redirect(ctx->ingress_ifindex - FEED_INDEX, 0);
}

/* The veth counts what is dropped. */
SEC("xdp") int sink(struct xdp_md *ctx)
{
    __u32 address_size;

    return ip_end(ctx, &address_size) ? XDP_DROP : XDP_PASS;
}

SEC("tc") int nothing(void)
{
    return TC_ACT_UNSPEC;
}
