#include "daemon/reload.h"

struct reload {
    struct daemon *daemon;
    char *fallback; /* the last configuration that was not on probation; NULL unless the timer runs */
    struct timer probation;
};

/* Takes over `config`. Returns whether it differs from the running one. */
static bool apply(struct daemon *daemon, struct config *config, const struct logger *logger)
{
    const struct config *old = daemon->config;

    if (strcmp(config->text, old->text) == 0) {
        config_free(config);
        return false;
    }
    if (config->kernel_protocol != old->kernel_protocol || config->kernel_metric != old->kernel_metric)
        log_to(logger, LEVEL_WARNING, "`kernel protocol` and `kernel metric` take effect at the next start");
    daemon_configure(daemon, config);
    return true;
}

static void end_probation(struct reload *reload)
{
    timer_stop(&reload->probation);
    free(reload->fallback);
    reload->fallback = NULL;
}

static void roll_back(struct timer *timer)
{
    struct reload *reload = CONTAINER_OF(timer, struct reload, probation);
    struct daemon *daemon = reload->daemon;

    log_to(&daemon->logger, LEVEL_WARNING,
           "the reload was not confirmed, so the configuration before it returns; %s is as it was reloaded",
           daemon->config_path);
    apply(daemon, config_parse(reload->fallback, "", true, &(struct logger){0}), &daemon->logger);
    end_probation(reload);
}

static void remind(const struct reload *reload, const struct logger *logger)
{
    if (reload->fallback)
        log_to(logger, LEVEL_WARNING, "without `confirm`, this is rolled back in %ld s",
               (long)((reload->probation.due - reload->daemon->clock.now + SECONDS(1) - 1) / SECONDS(1)));
}

bool reload_file(struct reload *reload, usec probation, const struct logger *logger)
{
    struct daemon *daemon = reload->daemon;
    struct config *config = config_load(daemon->config_path, logger);

    if (!config) {
        log_to(logger, LEVEL_ERROR, "%s was not reloaded: nothing has changed", daemon->config_path);
        return false;
    }
    if (probation && !reload->fallback)
        reload->fallback = xstrdup(daemon->config->text);
    if (probation)
        timer_start(&reload->probation, probation);
    log_to(logger, LEVEL_INFO, "%s reloaded%s", daemon->config_path,
           apply(daemon, config, logger) ? "" : ": it says what was running");
    remind(reload, logger);
    return true;
}

bool reload_confirm(struct reload *reload)
{
    bool waited = reload->fallback != NULL;

    if (waited)
        log_to(&reload->daemon->logger, LEVEL_INFO, "the reload is confirmed");
    end_probation(reload);
    return waited;
}

bool reload_line(struct reload *reload, struct config_place *place, const char *line, size_t size,
                 const struct logger *logger)
{
    struct daemon *daemon = reload->daemon;
    struct config *config = config_edit(daemon->config, place, line, size, logger);

    if (!config)
        return false;
    if (apply(daemon, config, logger)) {
        log_to(&daemon->logger, LEVEL_INFO, "configured from the shell: %s%s%s",
               place->depth ? place->blocks[place->depth - 1] : "", place->depth ? ": " : "",
               command_without_secrets(line, size).s);
        remind(reload, logger);
    }
    return true;
}

struct reload *reload_new(struct daemon *daemon)
{
    struct reload *reload = NEW(struct reload);

    reload->daemon = daemon;
    timer_init(&reload->probation, &daemon->clock, roll_back);
    return reload;
}

void reload_free(struct reload *reload)
{
    if (reload)
        end_probation(reload);
    free(reload);
}
