/* SPDX-License-Identifier: MIT OR GPL-2.0-only */
/* The programs share their maps, so they are one object. */
#include "bpf/egress.h"
#include "bpf/ingress.h"
#include "bpf/xdp.h"

char LICENSE[] SEC("license") = "Dual MIT/GPL";
