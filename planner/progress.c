#include "planner/progress.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define FIRST_DRAWING 0.3 /* seconds */
#define BETWEEN_DRAWINGS 0.1
#define BETWEEN_LINES 3
#define ERASE_LINE "\r\033[K"

double progress_clock(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

struct progress progress_begin(const char *title, double steps)
{
    return (struct progress){title, steps, .terminal = isatty(STDERR_FILENO),
                             .due = progress_clock() + FIRST_DRAWING};
}

bool progress_is_due(const struct progress *progress)
{
    return progress_clock() >= progress->due;
}

void progress_draw(struct progress *progress, double share, const char *note)
{
    static const char bar[] = "##############################";
    const int width = sizeof bar - 1;

    share = MIN(share, 1);
    fprintf(stderr, "%s%s [%-*.*s] %3.0f%%%s%s", progress->terminal ? ERASE_LINE : "", progress->title, width,
            (int)(share * width), bar, 100 * share, note, progress->terminal ? "" : "\n");
    progress->drawn = progress->terminal;
    progress->due = progress_clock() + (progress->terminal ? BETWEEN_DRAWINGS : BETWEEN_LINES);
}

void progress_step(struct progress *progress)
{
    progress->done++;
    if (progress->terminal && progress_is_due(progress))
        progress_draw(progress, progress->done / progress->steps, "");
}

void progress_end(struct progress *progress)
{
    if (progress->drawn)
        fputs(ERASE_LINE, stderr);
}
