/* What the IS-IS show commands share. Their words and JSON keys are FRR's. */
#pragma once

#include "daemon/daemon.h"
#include "daemon/show/show.h"
#include "proto/isis/instance.h"

/* The instance; or NULL, after answering that IS-IS does not run. */
struct isis *show_isis_instance(struct reply *reply);
/* Puts `"areas": [{"area": NAME}]`, and returns that one area. */
struct json_object *put_isis_area(struct json_object *parent, const struct daemon *daemon);
/* The first element of the array at `path`. */
struct json_object *first_member(struct json_object *value, const char *path);
/* As in 1h2m3s. */
void put_isis_time(struct json_object *parent, const char *key, usec duration);
/* The system's name and the pseudonode's number, as in r1.02. */
void put_isis_node(struct json_object *parent, const char *key, const struct isis *isis, isis_node_id node);
/* "L1", "L2" or "L1L2". */
const char *isis_levels_name(unsigned levels);
/* "IPv4", "IPv6", "IPv4, IPv6" or "none". */
const char *isis_families_name(unsigned families);
const char *isis_algorithm_name(enum isis_algorithm algorithm);
/* Whether an operator's word is the system's id or its hostname. */
bool isis_is_called(const struct isis *isis, isis_system_id system, const char *word);
/* Of our own LSP at the level, those that are not purged. */
unsigned isis_own_fragment_count(const struct isis_level *level);

/* isis_tlvs.c */

/* Adds members to an LSP's row. */
void put_isis_tlvs(struct json_object *lsp, const struct isis *isis, struct reader tlvs);
void isis_tlvs_text(struct printbuf *out, struct json_object *lsp);
