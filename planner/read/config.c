#include "planner/read/config.h"

#include "planner/read/source.h"
#include "planner/read/values.h"

#define MAX_INTERFACES 4096

struct config_reader {
    struct config *config;
    struct source source;
    unsigned line;
    char *rest;                         /* of the line */
    struct config_interface *interface; /* whose block this is */
};

static struct config_interface *find(const struct config *config, const char *name)
{
    VEC_EACH (interface, &config->interfaces)
        if (strcmp(interface->name, name) == 0)
            return interface;
    return NULL;
}

struct config_interface config_interface(const struct config *config, const char *name)
{
    const struct config_interface *found = find(config, name);

    return found ? *found : (struct config_interface){.cost = DEFAULT_COST};
}

/* "" at the end of the line, or at a comment. */
static const char *take_word(struct config_reader *reader)
{
    const char *word = strtok_r(reader->rest, " \t", &reader->rest);

    return word && !strchr("!#", *word) ? word : "";
}

static void enter_interface(struct config_reader *reader, const char *name)
{
    struct config *config = reader->config;

    if (!find(config, name)) {
        if (config->interfaces.count == MAX_INTERFACES)
            source_error(&reader->source, reader->line, "more than the limit of %d interfaces",
                         MAX_INTERFACES);
        VEC_PUSH(&config->interfaces, (struct config_interface){xstrdup(name), .cost = DEFAULT_COST});
    }
    reader->interface = find(config, name);
}

static void take_group(struct config_reader *reader, const char *word)
{
    struct link_groups *groups = &reader->interface->groups;
    uint32_t group;

    if (!parse_whole(word, &group))
        source_error(&reader->source, reader->line, "\"%.60s\" is not the number of a shared risk group",
                     word);
    for (size_t i = 0; i < groups->count; i++)
        if (groups->ids[i] == group)
            return;
    if (groups->count == MAX_LINK_GROUPS)
        source_error(&reader->source, reader->line, "more than the limit of %d shared risk groups",
                     MAX_LINK_GROUPS);
    groups->ids[groups->count++] = group;
}

static void take_ospf(struct config_reader *reader, const char *setting)
{
    struct config_interface *interface = reader->interface;

    interface->passive |= strcmp(setting, "passive") == 0;
    if (strcmp(setting, "cost") == 0 && (!parse_whole(take_word(reader), &interface->cost) ||
                                         interface->cost < 1 || interface->cost > MAX_COST))
        source_error(&reader->source, reader->line, "a cost is a whole number from 1 to %d", MAX_COST);
}

static void take_line(struct config_reader *reader)
{
    const char *first = take_word(reader), *second = take_word(reader);

    if (strcmp(first, "interface") == 0) {
        enter_interface(reader, second);
    } else if (strcmp(first, "exit") == 0 || strcmp(first, "router") == 0) {
        reader->interface = NULL;
    } else if (reader->interface && strcmp(first, "srlg") == 0) {
        for (const char *word = second; *word; word = take_word(reader))
            take_group(reader, word);
    } else if (reader->interface && strcmp(first, "ip") == 0 && strcmp(second, "ospf") == 0) {
        take_ospf(reader, take_word(reader));
    }
}

void config_read(struct config *config, const char *path)
{
    struct config_reader reader = {config, .source = source_load(path)};

    for (char *lines = reader.source.text; (reader.rest = strsep(&lines, "\n"));) {
        reader.line++;
        take_line(&reader);
    }
    source_free(&reader.source);
}

void config_free(struct config *config)
{
    VEC_EACH (interface, &config->interfaces)
        free(interface->name);
    VEC_FREE(&config->interfaces);
}
