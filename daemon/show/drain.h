/* What the shows of both IGPs say of draining, and of neighbours that carry no traffic yet. */
#pragma once

#include "daemon/drain.h"
#include "daemon/show/render.h"
#include "proto/ready/ready.h"

/* `draining`, while it is. */
void put_draining(struct json_object *parent, const struct daemon *daemon, enum drain_igp igp);
void draining_text(struct printbuf *out, struct json_object *parent, int indent);
/* FRR's keys of `show ip ospf`. */
void put_stub_router(struct json_object *instance, struct json_object *area, const struct daemon *daemon);
/* `waitingFor` and `waitingDetail`, while a neighbour is held back. */
void put_waiting(struct json_object *parent, const struct ready_neighbor *neighbor);
