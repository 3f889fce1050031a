#include "proto/pace/pace.h"

const struct pace_settings pace_defaults = {
    .queue = {.depth = 2000, .hellos_first = true, .acks_first = true, .fair = true},
    .origination = {.delay = MILLISECONDS(10), .hold = SECONDS(1), .longest_hold = SECONDS(5)},
    .spf.throttle = {.delay = MILLISECONDS(50), .hold = MILLISECONDS(100), .longest_hold = SECONDS(5)},
    .min_arrival = MILLISECONDS(200),
    .most_synchronizing = 8,
    .signals = true,
    .flow_control = true,
    .packs = true,
};
