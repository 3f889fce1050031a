/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* What one run of a tc program tells the next about a packet. It travels in `tc_index`, which survives both
 * forwarding and a veth. Values outside our range are other programs', and are left alone. */
#pragma once

#include <linux/pkt_cls.h>

#include "bpf/packet.h"

/* Unlike TC_ACT_OK, this lets other programs' filters run after ours. */
#define TC_NEXT TC_ACT_UNSPEC

#define HANDLE_FIRST 0xa000
#define HANDLE_DECIDED HANDLE_FIRST               /* redirected by egress, which runs again on the new port */
#define HANDLE_ARRIVED (HANDLE_FIRST + 1)         /* its repair has ended here, and it gets no other */
#define HANDLE_ARRIVED_IN_AREA (HANDLE_FIRST + 2) /* the same, unless it goes on into another area */
#define HANDLE_PARKED (HANDLE_FIRST + 3)          /* and on: its mark is in this slot */
#define SLOTS 16384
#define HANDLE_END (HANDLE_PARKED + SLOTS)

/* The kernel overwrites the source address when it forwards, and a mark does not fit into the handle. So it
 * waits in a ring. The digest shows if a packet was held up for a whole turn of the ring. */
struct parked {
    struct dp_mark mark;
    __u32 digest; /* of the destination */
};

struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __type(key, __u32);
    __type(value, struct parked);
    __uint(max_entries, SLOTS);
} parking SEC(".maps");

__u32 last_slot;

/* Whether an atomic addition can return the old value. Before Linux 5.18, the JIT of arm64 refuses a program
 * with one that does. The verifier removes the branch that is not taken, so the JIT never sees it. */
const volatile bool atomics_fetch;

/* A kernel that has the casts has these too, and is spared even the load. */
#ifdef WITHOUT_CASTS
#define ATOMICS_FETCH atomics_fetch
#else
#define ATOMICS_FETCH true
#endif

/* Guards `last_slot` where they do not. A global variable cannot hold a lock. */
struct slot_guard {
    struct bpf_spin_lock lock;
};

struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __type(key, __u32);
    __type(value, struct slot_guard);
    __uint(max_entries, 1);
} slot_guard SEC(".maps");

static __always_inline __u32 take_slot(void)
{
    if (ATOMICS_FETCH)
        return __sync_fetch_and_add(&last_slot, 1) % SLOTS;

    struct slot_guard *guard = bpf_map_lookup_elem(&slot_guard, &(__u32){0});

    if (!guard)
        return 0;
    bpf_spin_lock(&guard->lock);

    __u32 slot = last_slot++;

    bpf_spin_unlock(&guard->lock);
    return slot % SLOTS;
}

static __always_inline __u32 digest_of(struct __sk_buff *skb)
{
    struct dp_addr addr = destination_of(skb);

    return addr.words[0] ^ addr.words[1] ^ addr.words[2] ^ addr.words[3];
}

static __always_inline void park_mark(struct __sk_buff *skb, const struct dp_mark *mark)
{
    __u32 slot = take_slot();
    struct parked *parked = bpf_map_lookup_elem(&parking, &slot);

    if (parked)
        *parked = (struct parked){*mark, digest_of(skb)};
    skb->tc_index = HANDLE_PARKED + slot;
}

static __always_inline bool fetch_mark(struct __sk_buff *skb, __u32 handle, struct dp_mark *mark)
{
    __u32 slot = handle - HANDLE_PARKED;
    const struct parked *parked = bpf_map_lookup_elem(&parking, &slot);

    if (!parked)
        return false;
    *mark = parked->mark;
    return parked->digest == digest_of(skb);
}

static __always_inline bool is_handle(__u32 tc_index)
{
    return tc_index >= HANDLE_FIRST && tc_index < HANDLE_END;
}

/* Removes the handle, and returns it; 0 for none. */
static __always_inline __u32 take_handle(struct __sk_buff *skb)
{
    __u32 handle = skb->tc_index;

    if (!is_handle(handle))
        return 0;
    skb->tc_index = 0;
    return handle;
}
