#include "planner/progress.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define FIRST_DRAWING 0.3 /* seconds */
#define BETWEEN_DRAWINGS 0.1
#define ERASE_LINE "\r\033[K"

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

struct progress progress_begin(const char *title, double steps)
{
    return (struct progress){title, steps, .wanted = isatty(STDERR_FILENO), .due = now() + FIRST_DRAWING};
}

void progress_step(struct progress *progress)
{
    static const char bar[] = "##############################";
    const int width = sizeof bar - 1;

    progress->done++;
    if (!progress->wanted || now() < progress->due)
        return;

    double share = MIN(progress->done / progress->steps, 1);
    fprintf(stderr, ERASE_LINE "%s [%-*.*s] %3.0f%%", progress->title, width, (int)(share * width), bar,
            100 * share);
    progress->drawn = true;
    progress->due = now() + BETWEEN_DRAWINGS;
}

void progress_end(struct progress *progress)
{
    if (progress->drawn)
        fputs(ERASE_LINE, stderr);
}
