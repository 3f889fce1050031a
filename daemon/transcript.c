#include "daemon/transcript.h"

static void record(void *context, enum log_level level, const char *line)
{
    struct transcript *transcript = context;

    VEC_PUSH(&transcript->lines, (struct transcript_line){level, xstrdup(line)});
}

struct logger transcript_logger(struct transcript *transcript)
{
    return (struct logger){.write = record, .context = transcript};
}

void transcript_replay(const struct transcript *transcript, const struct logger *logger)
{
    VEC_EACH (line, &transcript->lines)
        log_to(logger, line->level, "%s", line->text);
}

void transcript_clear(struct transcript *transcript)
{
    VEC_EACH (line, &transcript->lines)
        free(line->text);
    VEC_FREE(&transcript->lines);
}
