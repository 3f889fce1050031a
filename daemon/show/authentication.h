/* What the `show ip ospf` commands say of authentication: ids and algorithms, and never a key. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/show/render.h"
#include "proto/ospf/instance.h"

void put_area_authentication(struct json_object *value, const struct daemon *daemon, uint32_t area_id);
void area_authentication_text(struct printbuf *out, struct json_object *value);

void put_interface_authentication(struct json_object *value, const struct daemon *daemon,
                                  const struct ospf_interface *interface);
void interface_authentication_text(struct printbuf *out, struct json_object *value);

void put_neighbor_authentication(struct json_object *value, const struct ospf_neighbor *neighbor);
