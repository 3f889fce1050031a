/* What the daemon tells proto/ready of a new neighbour: from the kernel's neighbour table, and from BFD. */
#pragma once

#include "daemon/daemon.h"
#include "proto/ready/ready.h"

struct ready_service readiness_service_of(struct daemon *daemon);
