/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* tc ingress, which sees in every mode what is addressed to this router. */
#pragma once

#include "bpf/bfd.h"
#include "bpf/handle.h"

int swerve_ingress(struct __sk_buff *skb);
SEC("tc") int swerve_ingress(struct __sk_buff *skb)
{
    const struct dp_port *port = find_port(skb->ifindex);

    /* A router at the far end of a veth may have left one. */
    take_handle(skb);
    if (port && port->watched)
        bfd_listen(skb);
    return TC_NEXT;
}
