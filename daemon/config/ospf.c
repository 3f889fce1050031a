/* The commands for the OSPF router as a whole. */
#include "daemon/config/parser.h"

static void enter_ospf(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    (void)line;
    if (parser->config->ospf.enabled)
        config_report(parser, LEVEL_ERROR, "only one OSPF instance is supported, and there is one already");
    parser->config->ospf.enabled = true;
    parser->pace = &parser->config->ospf.pace;
}

static void set_router_id(void *context, const struct command_line *line)
{
    struct config_ospf *ospf = config_ospf_of(context);
    uint32_t id = command_number(line, "A.B.C.D", 0);

    *(line->form->command->mode == &config_top_mode ? &ospf->shared_router_id : &ospf->router_id) = id;
    if (!id)
        config_report(context, LEVEL_ERROR, "0.0.0.0 is not a valid router id");
}

/* clang-format off */
static const struct command commands[] = {
    {&config_top_mode, "[ip] router-id! ; A.B.C.D " DEFAULT_VRF, set_router_id,
     "IP settings\nIdentify this router, unless `router ospf` does\nRouter id" DEFAULT_VRF_HELP},
    {&config_top_mode, "router ospf {(1-65535)} " DEFAULT_VRF, enter_ospf,
     "Run a routing protocol\nOSPF version 2\nFRR's instance, of which there is one" DEFAULT_VRF_HELP},
    CONFIG_LEAVE(&config_ospf_mode),
    {&config_ospf_mode, "[ospf] router-id ; A.B.C.D", set_router_id,
     "OSPF settings\nIdentify this router\nRouter id"},
    {&config_ospf_mode, "[no] log-adjacency-changes [detail$log-adjacency-changes]", config_keep_on,
     "Negate\nLog them, as is always done\nThe same"},
    {&config_ospf_mode, "[no] <capability opaque|ospf opaque-lsa>", config_keep_on,
     "Negate\nOptional features\nOpaque LSAs, which are always on\nOSPF settings\nThe same"},
};
/* clang-format on */

void config_add_ospf_commands(struct grammar *grammar)
{
    config_add_ospf_interface_commands(grammar);
    grammar_add(grammar, commands, COUNT_OF(commands));
}

void config_finish_ospf(struct config_parser *parser)
{
    struct config_ospf *ospf = &parser->config->ospf;

    if (!ospf->router_id)
        ospf->router_id = ospf->shared_router_id;
    config_finish_ospf_interfaces(parser);
}
