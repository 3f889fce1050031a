/* Rates and capacities, as people write them and as spreadsheets show them: 2.5G, 1,5E+09, 1 000 000, 10
 * Gbit/s. */
#pragma once

#include "proto/base/util.h"

/* Within these, no sum of rates and no quotient of a load and a capacity overflows. */
#define MAX_AMOUNT 1e30
#define MIN_AMOUNT 1e-30

/* `decimal_mark` is a point or a comma. The other, a space or an apostrophe may separate thousands. */
bool parse_amount(const char *text, char decimal_mark, double *number);
/* What to tell the user about a text that is no amount. */
const char *amount_advice(const char *text);
