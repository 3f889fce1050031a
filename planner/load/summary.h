/* What `load` and `optimize` both report: the utilisations in all three states, and the failures behind them.
 */
#pragma once

#include "planner/load/peaks.h"

json_object *summary_report(const struct network *network, const struct demands *demands,
                            enum repair_mode mode);
/* The three highest, and what repairs drop. */
void summary_as_text(json_object *summary);
/* Sorts them, the busiest first. */
void summary_links_as_text(json_object *summary);
