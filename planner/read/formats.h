/* One reader for each format. Each adds to the draft what the draft's source describes. */
#pragma once

#include "planner/read/draft.h"

void read_clab(struct draft *draft);
void read_csv(struct draft *draft);
void read_gml(struct draft *draft);
void read_graphml(struct draft *draft);
void read_json(struct draft *draft);
