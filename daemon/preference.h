/* Hands the RIB and the engines what the configuration says of distances, paths and database sizes. */
#pragma once

#include "daemon/daemon.h"

/* For a new configuration or a new engine. */
void preference_apply(struct daemon *daemon);
