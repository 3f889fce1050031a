/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* tc ingress, which sees in every mode what is addressed to this router, and in tc mode all else too. */
#pragma once

#include "bpf/bfd.h"
#include "bpf/handle.h"
#include "bpf/mark.h"
#include "bpf/redirects.h"

/* The kernel routes the packet as any other, firewall and all, and egress then sends it where the mark says.
 */
static __always_inline int admit_marked(struct __sk_buff *skb, const struct dp_mark *mark)
{
    struct dp_repair way = {.mark = *mark};
    int outcome = follow_mark(&way);

    COUNT(skb->ifindex, marked);
    if (outcome == OUTCOME_STRANDED) {
        COUNT(skb->ifindex, dropped);
        return TC_ACT_SHOT;
    }
    silence_redirects(skb);
    if (outcome == OUTCOME_ARRIVED)
        skb->tc_index = mark_is_of_area(mark) ? HANDLE_ARRIVED_IN_AREA : HANDLE_ARRIVED;
    else
        park_mark(skb, mark);
    /* A later filter that accepted the packet would have the kernel overwrite the handle with its class. So
     * we accept it ourselves, with the handle as the class. */
    skb->tc_classid = skb->tc_index;
    return TC_ACT_OK;
}

static __noinline int examine(struct __sk_buff *skb)
{
    const struct dp_port *port = find_port(skb->ifindex);
    struct ethhdr ethernet __attribute__((aligned(2)));
    struct dp_mark mark;

    if (port && port->bare && port->watched)
        bfd_listen(skb, 0);
    if (!port || port->bare || bpf_skb_load_bytes(skb, 0, &ethernet, sizeof ethernet))
        return TC_NEXT;
    note_lookalike(skb, &ethernet);
    if (read_mark(&ethernet, skb->ifindex, port, &mark))
        return admit_marked(skb, &mark);
    if (port->watched)
        bfd_listen(skb, ETH_HLEN);
    return TC_NEXT;
}

/* Most packets are neither marked nor BFD, whether or not the port is bare, and need no map to show it. */
static __always_inline bool is_ordinary(const struct __sk_buff *skb)
{
    const struct ethhdr *ethernet = frame_of(skb);

    return ethernet && ethernet->h_source[0] != MARK_SIGNATURE && !could_be_bfd(ethernet) &&
           !could_be_bfd(ethernet + 1);
}

int swerve_ingress(struct __sk_buff *skb);
SEC("tc") int swerve_ingress(struct __sk_buff *skb)
{
    /* A router at the far end of a veth may have left one. */
    take_handle(skb);
    return is_ordinary(skb) ? TC_NEXT : examine(skb);
}
