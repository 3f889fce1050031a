/* What a thread has to report, kept for the event loop to pass on. All zeroes is an empty one. */
#pragma once

#include "proto/base/log.h"
#include "proto/base/vec.h"

struct transcript_line {
    enum log_level level;
    char *text;
};

struct transcript {
    VEC(struct transcript_line) lines;
};

struct logger transcript_logger(struct transcript *transcript);
void transcript_replay(const struct transcript *transcript, const struct logger *logger);
void transcript_clear(struct transcript *transcript);
