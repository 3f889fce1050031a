/* What the file reader and the command handlers share while a configuration is being built. */
#pragma once

#include "daemon/command/command.h"
#include "daemon/config/config.h"

struct config_parser {
    struct config *config;
    const struct logger *logger;
    const char *path;
    unsigned line; /* from 1 */
    unsigned errors;

    const struct command_mode *mode;
    struct config_interface *interface; /* of the present block */
    struct config_interface refused;    /* stands in for a bad name, so that its block is still checked */
    unsigned area_line;                 /* where an area was first named, or 0 */

    struct config_bfd_options *bfd_options; /* of the present profile or peer */
    struct config_bfd_peer *peer, refused_peer;
};

extern const struct command_mode config_top_mode, config_interface_mode, config_ospf_mode;

command_fn config_leave_mode;
#define CONFIG_LEAVE(mode)                                                                                   \
    {                                                                                                        \
        mode, "<exit|end>", config_leave_mode, "Leave this block\nReturn to the top level"                   \
    }

/* Their handlers take a struct config_parser. */
void config_add_commands(struct grammar *grammar);
void config_add_bfd_commands(struct grammar *grammar);
void config_add_pace_commands(struct grammar *grammar);
/* The checks that need the whole file. */
void config_finish(struct config_parser *parser);
void config_finish_bfd(struct config_parser *parser);
/* Reports a name that no interface can have. */
bool config_check_interface_name(struct config_parser *parser, const char *name);

void config_report(struct config_parser *parser, enum log_level level, const char *format, ...)
    PRINTF_LIKE(3);

/* Everything at its default. */
struct config *config_new(void);
struct config_interface *config_find_interface(const struct config *config, const char *name);
