/* The programs' counters of each port, and the lane that holds them where the port has one. */
#pragma once

#include <stdint.h>

#include "bpf/shared.h"

struct swerve_bpf;

/* Each does nothing the second time. */
void counters_add(struct swerve_bpf *bpf, uint32_t ifindex);
void counters_remove(struct swerve_bpf *bpf, uint32_t ifindex);
/* Summed over all processors. */
struct port_counters counters_read(struct swerve_bpf *bpf, uint32_t ifindex);
