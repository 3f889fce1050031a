/* Chooses the keys that are valid on each OSPF interface by the time of day, and keeps the cryptographic
 * sequence numbers rising from one daemon to the next. */
#pragma once

#include "daemon/daemon.h"
#include "proto/ospf/ospf.h"

/* `changed` is called when a lifetime has begun or ended. */
struct keyring *keyring_new(struct daemon *daemon, void (*changed)(struct daemon *daemon));
void keyring_free(struct keyring *keyring);

/* Completes the settings that the engine is about to be given, and logs what changes. The keys are lent until
 * the next call. */
void keyring_fill(struct keyring *keyring, struct ospf_interface_settings *settings);

/* What keeps an interface with these keys from forming adjacencies, or NULL. */
const char *keyring_fault(const struct ospf_keyring *keys);
