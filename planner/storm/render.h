/* The result of `swerve-plan storm` for people. Both forms are made from its JSON value. */
#pragma once

#include "planner/report.h"

#include <stdio.h>

/* text.c. A line each, which the caller frees; they hold nothing that a user wrote. */
char *storm_setting_text(json_object *result);
char *storm_verdict_text(json_object *result);
void storm_as_text(json_object *result);

/* plot.c */
void storm_as_svg(json_object *result, FILE *file);
