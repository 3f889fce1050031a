/* A network's weights, as data for --plan and as lines of configuration. */
#pragma once

#include "planner/network.h"
#include "planner/report.h"

/* Adds `weights`, and `config` with a text for each router. */
void lines_report(json_object *result, const struct network *network, bool isis);
void lines_as_text(json_object *result);
