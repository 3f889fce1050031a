/* The commands that drain a router, in either IGP. */
#include "daemon/config/parser.h"

static void set_drain(void *context, const struct command_line *line)
{
    struct config *config = ((struct config_parser *)context)->config;
    struct config_drain *drain = command_word(line, "max-metric") ? &config->ospf.drain : &config->isis.drain;

    if (command_word(line, "on-startup"))
        drain->on_startup = command_number(line, "seconds", 0);
    else if (command_word(line, "on-shutdown"))
        drain->on_shutdown = command_number(line, "seconds", 0);
    else
        drain->administrative = true;
}

#define MAX_METRIC_HELP "Ask the others to send no transit traffic here\nBy the highest cost on every link\n"
#define OVERLOAD_HELP "Ask the others to send no transit traffic here"
#define STARTUP_HELP "For a while after the daemon starts\nSeconds"
#define SHUTDOWN_HELP "On SIGTERM, and forward for a while before stopping\nSeconds"

/* clang-format off */
static const struct command commands[] = {
    {&config_ospf_mode, "max-metric router-lsa [administrative] ;", set_drain,
     MAX_METRIC_HELP "Until this command is removed"},
    {&config_ospf_mode, "max-metric router-lsa on-startup ; (5-86400)$seconds", set_drain,
     MAX_METRIC_HELP STARTUP_HELP},
    {&config_ospf_mode, "max-metric router-lsa on-shutdown ; (5-100)$seconds", set_drain,
     MAX_METRIC_HELP SHUTDOWN_HELP},
    {&config_isis_mode, "set-overload-bit ;", set_drain, OVERLOAD_HELP},
    {&config_isis_mode, "set-overload-bit on-startup ; (0-86400)$seconds", set_drain,
     OVERLOAD_HELP "\n" STARTUP_HELP},
    {&config_isis_mode, "set-overload-bit on-shutdown ; (5-100)$seconds", set_drain,
     OVERLOAD_HELP "\n" SHUTDOWN_HELP},
};
/* clang-format on */

void config_add_drain_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
