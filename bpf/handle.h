/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What one run of a tc program tells the next about a packet. It travels in `tc_index`, which survives both
 * forwarding and a veth. Values outside our range are other programs', and are left alone. */
#pragma once

#include <linux/pkt_cls.h>

#include "bpf/maps.h"

/* Unlike TC_ACT_OK, this lets other programs' filters run after ours. */
#define TC_NEXT TC_ACT_UNSPEC

#define HANDLE_FIRST 0xa000
#define HANDLE_DECIDED HANDLE_FIRST /* redirected by egress, which runs again on the new port */
#define HANDLE_END (HANDLE_FIRST + 1)

/* Removes the handle, and returns it; 0 for none. */
static __always_inline __u32 take_handle(struct __sk_buff *skb)
{
    __u32 handle = skb->tc_index;

    if (handle < HANDLE_FIRST || handle >= HANDLE_END)
        return 0;
    skb->tc_index = 0;
    return handle;
}
