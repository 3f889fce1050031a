/* The commands for timers and congestion: a handler each, and their table. */
#include "daemon/config/parser.h"

static struct pace_settings *pace_of(void *context)
{
    return ((struct config_parser *)context)->pace;
}

static usec milliseconds(const struct command_line *line, const char *label)
{
    return MILLISECONDS(command_number(line, label, 0));
}

static void set_backoff(struct config_parser *parser, const struct command_line *line,
                        struct pace_backoff *backoff)
{
    *backoff = (struct pace_backoff){milliseconds(line, "delay"), milliseconds(line, "hold"),
                                     milliseconds(line, "most")};
    if (backoff->longest_hold < backoff->hold)
        config_report(parser, LEVEL_WARNING,
                      "the longest hold, %s ms, is below the first, and so takes its place",
                      command_word(line, "most"));
}

static void throttle_spf(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    set_backoff(parser, line, &parser->pace->spf.throttle);
    parser->isis.throttles_spf |= line->form->command->mode == &config_isis_mode;
}

static void throttle_origination(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    set_backoff(parser, line, &parser->pace->origination);
    parser->isis.throttles_lsps |= line->form->command->mode == &config_isis_mode;
}

/* FRR's form is MinLSInterval, which does not grow. */
static void set_min_interval(void *context, const struct command_line *line)
{
    usec interval = milliseconds(line, "interval");

    pace_of(context)->origination =
        (struct pace_backoff){MIN(pace_defaults.origination.delay, interval), interval, interval};
}

static void set_min_arrival(void *context, const struct command_line *line)
{
    pace_of(context)->min_arrival = milliseconds(line, "value");
}

static void use_ietf_delays(void *context, const struct command_line *line)
{
    struct pace_spf_settings *spf = &pace_of(context)->spf;

    spf->use_ietf = true;
    spf->ietf = (struct pace_ietf_delays){milliseconds(line, "initial"), milliseconds(line, "short"),
                                          milliseconds(line, "long"), milliseconds(line, "quiet"),
                                          milliseconds(line, "learn")};
    /* RFC 8405 6 */
    if (spf->ietf.holddown <= spf->ietf.time_to_learn)
        config_report(context, LEVEL_ERROR, "holddown must be longer than time-to-learn");
}

static void set_queue_depth(void *context, const struct command_line *line)
{
    pace_of(context)->queue.depth = command_number(line, "value", 0);
}

static void set_most_synchronizing(void *context, const struct command_line *line)
{
    pace_of(context)->most_synchronizing = command_number(line, "value", 0);
}

#define THROTTLE "Protocol timers\nBack off while changes keep coming\n"
#define BACKOFF "(0-600000)$delay (0-600000)$hold (0-600000)$most"
#define BACKOFF_HELP                                                                                         \
    "Milliseconds after the first change\nMilliseconds until the second time, doubling from there\nThe "     \
    "most that this grows to"

/* clang-format off */
#define SHARED_COMMANDS(mode)                                                                                \
    {mode, "timers throttle spf ; " BACKOFF, throttle_spf,                                                   \
     THROTTLE "Computing routes\n" BACKOFF_HELP},                                                            \
    {mode, "spf-delay-ietf ; init-delay (0-60000)$initial short-delay (0-60000)$short "                      \
     "long-delay (0-60000)$long holddown (0-60000)$quiet time-to-learn (0-60000)$learn", use_ietf_delays,    \
     "Delay SPF by RFC 8405\nAfter the first change\nMilliseconds\nAfter those that follow it closely\n"     \
     "Milliseconds\nAfter later ones\nMilliseconds\nThe quiet after which a change is a first one again\n"   \
     "Milliseconds\nFor how long the short delay applies\nMilliseconds"},                                    \
    {mode, "queue-depth ; (30-100000)$value", set_queue_depth,                                               \
     "The work queue, whose thirds are the congestion levels\nPackets"},                                     \
    {mode, "max-synchronizing ; (1-1000)$value", set_most_synchronizing,                                     \
     "Adjacencies that may exchange databases at once\nNumber"}

static const struct command commands[] = {
    SHARED_COMMANDS(&config_ospf_mode),
    {&config_ospf_mode, "timers throttle lsa all ; " BACKOFF, throttle_origination,
     THROTTLE "Originating an LSA\nOf any type\n" BACKOFF_HELP},
    {&config_ospf_mode, "timers throttle lsa all ; (0-5000)$interval", set_min_interval,
     THROTTLE "Originating an LSA\nOf any type\nMilliseconds between two instances"},
    {&config_ospf_mode, "timers lsa min-arrival ; (0-600000)$value", set_min_arrival,
     "Protocol timers\nLSAs\nDiscard an instance that follows the last sooner than this\nMilliseconds"},
    SHARED_COMMANDS(&config_isis_mode),
    {&config_isis_mode, "timers throttle lsp ; " BACKOFF, throttle_origination,
     THROTTLE "Originating an LSP\n" BACKOFF_HELP},
};
/* clang-format on */

void config_add_pace_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
