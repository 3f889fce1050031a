/* What the file reader and the command handlers share while a configuration is being built. */
#pragma once

#include "daemon/command/command.h"
#include "daemon/config/config.h"

struct config_note {
    unsigned line;
    enum log_level level;
    char *text;
    size_t order;
};

struct config_interval {
    usec value;
    unsigned line;
};

/* What the checks of the whole file need to know of `router isis`. A line of 0 is none. */
struct config_isis_notes {
    unsigned line, leak_line, lifetime_lines[ISIS_LEVELS], external_lines[ISIS_LEVELS];
    struct config_interval generation, spf;
    bool throttles_lsps, throttles_spf;
    bool missed; /* an interface has been told that there is no such block */
};

struct config_parser {
    struct config *config;
    unsigned line; /* from 1 */
    unsigned errors;
    VEC(struct config_note) notes;
    bool unfinished; /* it is being typed, so what a line refers to may be yet to come */

    struct config_interface *interface; /* of the present block */
    struct config_interface refused;    /* stands in for a bad name, so that its block is still checked */

    struct pace_settings *pace; /* of the present `router` block */
    struct config_isis_notes isis;
    struct route_clause *clause; /* of the present `route-map` block */

    struct config_bfd_options *bfd_options; /* of the present profile or peer */
    struct config_bfd_peer *peer, refused_peer;
};

extern const struct command_mode config_interface_mode, config_ospf_mode, config_isis_mode;
extern const struct command_mode config_bfd_mode, config_bfd_profile_mode, config_bfd_peer_mode;

/* Without a handler: the reader follows it. */
#define CONFIG_LEAVE(mode)                                                                                   \
    {                                                                                                        \
        mode, "<exit|quit|end>", NULL, "Leave this block\nLeave this block\nLeave every block"               \
    }

/* A line with any other VRF is foreign. */
#define DEFAULT_VRF "[vrf default!]"
#define DEFAULT_VRF_HELP "\nFRR's VRF\nThe only one"

#define IP_OSPF "IP settings\nOSPF settings\n"

static inline struct config_ospf *config_ospf_of(void *context)
{
    return &((struct config_parser *)context)->config->ospf;
}

/* Parts of config_add_commands(). Their handlers take a struct config_parser. */
void config_add_area_commands(struct grammar *grammar);
void config_add_authentication_commands(struct grammar *grammar);
void config_add_bfd_commands(struct grammar *grammar);
void config_add_drain_commands(struct grammar *grammar);
void config_add_isis_commands(struct grammar *grammar);
void config_add_key_chain_commands(struct grammar *grammar);
void config_add_ospf_commands(struct grammar *grammar);
void config_add_ospf_interface_commands(struct grammar *grammar);
void config_add_pace_commands(struct grammar *grammar);
void config_add_policy_commands(struct grammar *grammar);
void config_add_redistribution_commands(struct grammar *grammar);
void config_add_restart_commands(struct grammar *grammar);
void config_add_stable_nexthop_commands(struct grammar *grammar);
void config_add_static_route_commands(struct grammar *grammar);
void config_add_system_commands(struct grammar *grammar);
/* The checks that need the whole file. */
void config_finish(struct config_parser *parser);
void config_finish_areas(struct config_parser *parser);
void config_finish_authentication(struct config_parser *parser);
void config_finish_bfd(struct config_parser *parser);
void config_finish_isis(struct config_parser *parser);
void config_finish_ospf(struct config_parser *parser);
void config_finish_ospf_interfaces(struct config_parser *parser);
void config_finish_policy(struct config_parser *parser);
void config_finish_static_routes(struct config_parser *parser);
/* Finds or adds it. */
struct config_interface *config_named_interface(struct config_parser *parser, const char *name);
/* Reports a name that no interface can have. */
bool config_check_interface_name(struct config_parser *parser, const char *name);
/* Copies the line's NAME, or reports that it is too long for `what`. */
bool config_read_name(struct config_parser *parser, const struct command_line *line, const char *what,
                      char name[CONFIG_PROFILE_SIZE]);
/* The handler for what cannot be switched off. */
void config_keep_on(void *context, const struct command_line *line);

void config_report(struct config_parser *parser, enum log_level level, const char *format, ...)
    PRINTF_LIKE(3);

/* As command_match(), but also accepts a command that is followed by a comment. */
enum command_status config_match(const struct grammar *grammar, const struct command_mode *mode,
                                 struct command_line *line);
/* Reports a line that matches neither in `mode` nor in those around it. */
void config_explain(struct config_parser *parser, const struct grammar *grammar,
                    const struct command_mode *mode, struct command_line *line);

/* Everything at its default. */
struct config *config_new(void);
struct config_interface *config_find_interface(const struct config *config, const char *name);
/* One that is not there yet, with the defaults. */
struct config_interface *config_add_interface(struct config *config, const char *name);
