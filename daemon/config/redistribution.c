/* The commands that bring other routes into OSPF. */
#include "daemon/config/parser.h"

static struct config_redistribute external_metric(const struct command_line *line, uint32_t default_metric)
{
    return (struct config_redistribute){
        .enabled = true,
        .metric = command_number(line, "value", default_metric),
        .type2 = command_number(line, "type", 2) == 2,
    };
}

enum route_source config_route_source(const struct command_line *line)
{
    return command_word(line, "kernel")   ? SOURCE_KERNEL
           : command_word(line, "static") ? SOURCE_STATIC
                                          : SOURCE_CONNECTED;
}

static void redistribute(void *context, const struct command_line *line)
{
    config_ospf_of(context)->redistribute[config_route_source(line)] = external_metric(line, 20);
}

static void originate_default(void *context, const struct command_line *line)
{
    struct config_ospf *ospf = config_ospf_of(context);

    ospf->default_always = command_word(line, "always") != NULL;
    ospf->default_route = external_metric(line, ospf->default_always ? 1 : 10);
}

#define METRIC "metric (0-16777214)$value|metric-type (1-2)$type"
#define METRIC_HELP                                                                                          \
    "External metric\nMetric\nHow the metric counts\n1 adds the distance to this router, 2 does not"

/* clang-format off */
static const struct command commands[] = {
    {&config_ospf_mode, "redistribute <kernel|connected|static> ; {" METRIC "}", redistribute,
     "Advertise other routes as externals\nThe kernel's routes, static ones included\nAttached subnets\n"
     "The kernel's routes of protocol static\n" METRIC_HELP},
    {&config_ospf_mode, "default-information originate ; {always|" METRIC "}", originate_default,
     "The default route\nAdvertise it while the kernel has one\nEven while it has none\n" METRIC_HELP},
};
/* clang-format on */

void config_add_redistribution_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
