#include "daemon/reload.h"

#include "daemon/job.h"
#include "daemon/transcript.h"

/* The event loop waits so long for the parser before it goes on with other work. */
#define PATIENCE MILLISECONDS(5)
/* Between reloads that were asked for faster than they are done, so that the shell gets a word in. */
#define BREATHER MILLISECONDS(20)

struct change {
    struct job job;
    struct reload *reload;
    usec probation;
    char *line;
    size_t line_size;
    struct config_place place;
    struct config *config; /* the result; NULL if it is broken */
    struct transcript transcript;
    struct logger logger; /* into that */

    /* The main thread's */
    const struct logger *asker;
    struct config_place *asker_place;
};

struct reload {
    struct daemon *daemon;
    struct change *change; /* under way */
    char *fallback;        /* the last configuration that was not on probation; NULL if none is */
    struct timer probation;
    bool file_wanted, rollback_wanted; /* once that change has ended */
    bool file_first;                   /* of those two */
    bool behind;                       /* that change had to wait for another */
    struct timer breather;
};

static struct change *change_of(struct job *job)
{
    return CONTAINER_OF(job, struct change, job);
}

static void begin(struct reload *reload, struct change recipe, job_fn *parse, job_fn *take)
{
    struct change *change = reload->change = xmemdup(&recipe, sizeof recipe);

    change->reload = reload;
    change->logger = transcript_logger(&change->transcript);
    job_start(&change->job, reload->daemon->loop, parse, take);
    job_hurry(&change->job, PATIENCE);
}

static void change_free(struct change *change)
{
    change->reload->change = NULL;
    config_free(change->config);
    transcript_clear(&change->transcript);
    free(change->line);
    free(change);
}

static void begin_what_waits(struct reload *reload);

static void end(struct change *change, bool to_log)
{
    struct reload *reload = change->reload;

    if (to_log)
        transcript_replay(&change->transcript, &reload->daemon->logger);
    if (change->asker)
        transcript_replay(&change->transcript, change->asker);
    change_free(change);
    if (reload->behind && reload->file_wanted)
        timer_start(&reload->breather, BREATHER);
    reload->behind = reload->file_wanted;
    begin_what_waits(reload);
}

/* Returns whether the result differs from the running configuration. */
static bool apply(struct change *change)
{
    struct daemon *daemon = change->reload->daemon;
    const struct config *old = daemon->config;
    struct config *config = change->config;

    if (strcmp(config->text, old->text) == 0)
        return false;
    if (config->kernel_protocol != old->kernel_protocol || config->kernel_metric != old->kernel_metric)
        log_to(&change->logger, LEVEL_WARNING,
               "`kernel protocol` and `kernel metric` take effect at the next start");
    change->config = NULL;
    daemon_configure(daemon, config);
    return true;
}

/* Probation */

static void end_probation(struct reload *reload)
{
    timer_stop(&reload->probation);
    free(reload->fallback);
    reload->fallback = NULL;
    reload->rollback_wanted = false;
}

static void parse_fallback(struct job *job)
{
    struct change *change = change_of(job);

    change->config = config_parse(change->reload->fallback, "", true, &(struct logger){0});
}

static void take_fallback(struct job *job)
{
    struct change *change = change_of(job);
    const struct daemon *daemon = change->reload->daemon;

    log_to(&daemon->logger, LEVEL_WARNING,
           "the reload was not confirmed, so the configuration before it returns; %s is as it was reloaded",
           daemon->config_path);
    apply(change);
    end_probation(change->reload);
    end(change, true);
}

static void on_probation_over(struct timer *timer)
{
    struct reload *reload = CONTAINER_OF(timer, struct reload, probation);

    reload->rollback_wanted = true;
    reload->file_first = reload->file_wanted;
    begin_what_waits(reload);
}

static void begin_probation(struct reload *reload, usec duration)
{
    if (!reload->fallback)
        reload->fallback = xstrdup(reload->daemon->config->text);
    reload->rollback_wanted = false;
    timer_start(&reload->probation, duration);
}

static void remind(const struct change *change)
{
    const struct reload *reload = change->reload;
    usec left = MAX(reload->probation.due - reload->daemon->clock.now, 0);

    if (reload->fallback)
        log_to(&change->logger, LEVEL_WARNING, "without `confirm`, this is rolled back in %ld s",
               (long)((left + SECONDS(1) - 1) / SECONDS(1)));
}

bool reload_confirm(struct reload *reload)
{
    bool waited = reload->fallback != NULL;

    if (waited)
        log_to(&reload->daemon->logger, LEVEL_INFO, "the reload is confirmed");
    end_probation(reload);
    return waited;
}

/* The file */

static void parse_file(struct job *job)
{
    struct change *change = change_of(job);

    change->config = config_load(change->reload->daemon->config_path, &change->logger);
}

static void take_file(struct job *job)
{
    struct change *change = change_of(job);
    const char *path = change->reload->daemon->config_path;

    if (change->config) {
        if (change->probation)
            begin_probation(change->reload, change->probation);
        log_to(&change->logger, LEVEL_INFO, "%s reloaded%s", path,
               apply(change) ? "" : ": it says what was running");
        remind(change);
    } else {
        log_to(&change->logger, LEVEL_ERROR, "%s was not reloaded: nothing has changed", path);
    }
    end(change, true);
}

void reload_file(struct reload *reload, usec probation, const struct logger *asker)
{
    reload->file_wanted = reload->file_first = false;
    begin(reload, (struct change){.probation = probation, .asker = asker}, parse_file, take_file);
}

void reload_soon(struct reload *reload)
{
    reload->file_wanted = true;
    begin_what_waits(reload);
}

/* A line */

static void parse_line(struct job *job)
{
    struct change *change = change_of(job);

    change->config = config_edit(change->reload->daemon->config, &change->place, change->line,
                                 change->line_size, &change->logger);
}

static void take_line(struct job *job)
{
    struct change *change = change_of(job);
    const struct config_place *place = &change->place;

    if (change->asker)
        *change->asker_place = *place;
    if (change->config && apply(change)) {
        log_to(&change->reload->daemon->logger, LEVEL_INFO, "configured from the shell: %s%s%s",
               place->depth ? place->blocks[place->depth - 1] : "", place->depth ? ": " : "",
               command_without_secrets(change->line, change->line_size).s);
        remind(change);
    }
    end(change, false);
}

void reload_line(struct reload *reload, struct config_place *place, const char *line, size_t size,
                 const struct logger *asker)
{
    struct change recipe = {.line = xmemdup(line, size),
                            .line_size = size,
                            .place = *place,
                            .asker = asker,
                            .asker_place = place};

    begin(reload, recipe, parse_line, take_line);
}

/* One at a time */

static void begin_what_waits(struct reload *reload)
{
    if (reload->change)
        return;
    if (reload->rollback_wanted && !reload->file_first)
        begin(reload, (struct change){0}, parse_fallback, take_fallback);
    else if (reload->file_wanted && (reload->rollback_wanted || !timer_running(&reload->breather)))
        reload_file(reload, 0, NULL);
}

static void on_breather_over(struct timer *timer)
{
    begin_what_waits(CONTAINER_OF(timer, struct reload, breather));
}

void reload_hurry(struct reload *reload, usec patience)
{
    if (reload->change)
        job_hurry(&reload->change->job, patience);
}

bool reload_is_busy(const struct reload *reload)
{
    return reload->change != NULL;
}

void reload_forget(struct reload *reload, const struct logger *asker)
{
    if (reload->change && reload->change->asker == asker)
        reload->change->asker = NULL;
}

struct reload *reload_new(struct daemon *daemon)
{
    struct reload *reload = NEW(struct reload);

    reload->daemon = daemon;
    timer_init(&reload->probation, &daemon->clock, on_probation_over);
    timer_init(&reload->breather, &daemon->clock, on_breather_over);
    return reload;
}

void reload_free(struct reload *reload)
{
    if (!reload)
        return;
    if (reload->change) {
        job_cancel(&reload->change->job);
        change_free(reload->change);
    }
    end_probation(reload);
    timer_stop(&reload->breather);
    free(reload);
}
