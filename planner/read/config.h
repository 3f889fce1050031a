/* What a router's configuration, Swerve's or FRR's, says about its links. All other lines are passed over:
 * `swerved --check` is what validates a file. A config owns its interfaces; all zeroes is an empty one. */
#pragma once

#include "proto/repair/repair.h"

#define DEFAULT_COST 10
#define MAX_COST 65535

struct config_interface {
    char *name;
    uint32_t cost;
    bool passive;
    struct link_groups groups;
};

struct config {
    VEC(struct config_interface) interfaces;
};

void config_read(struct config *config, const char *path);
void config_free(struct config *config);
/* The defaults for one that is not configured. The name is lent. */
struct config_interface config_interface(const struct config *config, const char *name);
