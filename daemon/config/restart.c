/* The commands for graceful restart: a handler each, and their table. */
#include "daemon/config/parser.h"

static struct config *config_of(void *context)
{
    return ((struct config_parser *)context)->config;
}

static struct config_helping *helping_of(void *context)
{
    return &config_of(context)->ospf.helping;
}

/* Without a period it says what is always so. */
static void set_grace_period(void *context, const struct command_line *line)
{
    struct config *config = config_of(context);
    bool isis = line->form->command->mode == &config_isis_mode;

    *(isis ? &config->isis.grace_period : &config->ospf.grace_period) = command_number(line, "seconds", 0);
}

static void help_everybody(void *context, const struct command_line *line)
{
    helping_of(context)->everybody = command_word(line, "no") ? SWITCH_OFF : SWITCH_ON;
}

static void help_router(void *context, const struct command_line *line)
{
    VEC_PUSH(&helping_of(context)->routers, command_number(line, "id", 0));
}

static void set_strict(void *context, const struct command_line *line)
{
    helping_of(context)->lenient = command_word(line, "no") != NULL;
}

static void set_longest_grace(void *context, const struct command_line *line)
{
    helping_of(context)->longest_grace = command_number(line, "seconds", 0);
}

static void set_planned_only(void *context, const struct command_line *line)
{
    (void)line;
    helping_of(context)->planned_only = true;
}

#define RESTART "Restarts that lose no traffic\n"
#define HELPER RESTART "Those of neighbors\n"
#define PERIOD "graceful-restart ; [grace-period (1-1800)$seconds]"
#define PERIOD_HELP RESTART "How long the neighbors are asked to wait for us\nSeconds"

/* clang-format off */
static const struct command commands[] = {
    {&config_ospf_mode, PERIOD, set_grace_period,
     PERIOD_HELP},
    {&config_ospf_mode, "[no] graceful-restart helper enable", help_everybody,
     "Negate\n" HELPER "Help every neighbor, as by default"},
    {&config_ospf_mode, "graceful-restart helper enable A.B.C.D$id", help_router,
     HELPER "Help every neighbor, as by default\nOnly the routers that are named so"},
    {&config_ospf_mode, "[no] graceful-restart helper strict-lsa-checking", set_strict,
     "Negate\n" HELPER "Stop helping when the topology changes, as by default"},
    {&config_ospf_mode, "graceful-restart helper supported-grace-time ; (10-1800)$seconds", set_longest_grace,
     HELPER "Help for no longer than this\nSeconds"},
    {&config_ospf_mode, "graceful-restart helper planned-only", set_planned_only,
     HELPER "Help only with restarts that were announced beforehand"},
    {&config_isis_mode, PERIOD, set_grace_period,
     PERIOD_HELP},
};
/* clang-format on */

void config_add_restart_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
