/* The commands for OSPF areas. */
#include "daemon/config/parser.h"

static void use_area(struct config_parser *parser, const struct command_line *line)
{
    struct config_ospf *ospf = &parser->config->ospf;
    uint32_t area_id = command_number(line, "id", 0);

    if (!parser->area_line) {
        parser->area_line = parser->line;
        ospf->area_id = area_id;
    } else if (area_id != ospf->area_id) {
        config_report(parser, LEVEL_ERROR,
                      "only one area is supported: this is area %s, and line %u has area %s",
                      ipv4_text(area_id).s, parser->area_line, ipv4_text(ospf->area_id).s);
    }
}

static void set_area(void *context, const struct command_line *line)
{
    use_area(context, line);
    ((struct config_parser *)context)->interface->ospf = true;
}

static void add_network(void *context, const struct command_line *line)
{
    struct prefix prefix;

    use_area(context, line);
    if (command_prefix(line, "A.B.C.D/M", &prefix))
        VEC_PUSH(&config_ospf_of(context)->networks, prefix);
}

#define AREA "<A.B.C.D$id|(0-4294967295)$id>"
#define AREA_HELP "Run OSPF in an area\nArea id as an address\nArea id as a number"

/* clang-format off */
static const struct command commands[] = {
    {&config_interface_mode, "ip ospf area ; " AREA, set_area,
     IP_OSPF AREA_HELP},
    {&config_ospf_mode, "network A.B.C.D/M ; area " AREA, add_network,
     "Enable the interfaces with an address in a prefix\nPrefix\n" AREA_HELP},
};
/* clang-format on */

void config_add_area_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}

void config_finish_areas(struct config_parser *parser)
{
    parser->line = parser->area_line;
    if (parser->area_line && !parser->config->ospf.enabled)
        config_report(parser, LEVEL_WARNING, "\"ip ospf area\" has no effect without \"router ospf\"");
}
