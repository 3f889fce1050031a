#include "planner/read/read.h"

#include "planner/read/formats.h"

#include <regex.h>

/* Patterns are tried in this order. */
static const struct format {
    const char *extension, *content;
    void (*read)(struct draft *draft);
    bool has_attributes;
} formats[] = {
    {"\\.(graphml|xml)$", "^[[:space:]]*<", read_graphml, true},
    {"\\.json$", "^[[:space:]]*\\{", read_json, false},
    {"\\.gml$", "(^|\n)[ \t]*graph[[:space:]]*\\[", read_gml, true},
    {"\\.ya?ml$", "(^|\n)topology:", read_clab, false},
    {"\\.[ct]sv$", "(^|[\n,;\t|]) *\"?a\"? *[\n,;\t|]", read_csv, false},
};

static bool matches(const char *pattern, const char *text)
{
    char *start = text_of("%.8192s", text);
    regex_t compiled;

    if (regcomp(&compiled, pattern, REG_EXTENDED | REG_ICASE | REG_NOSUB))
        abort();

    bool found = regexec(&compiled, start, 0, NULL, 0) == 0;
    regfree(&compiled);
    free(start);
    return found;
}

static const struct format *format_of(const struct source *source)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (matches(formats[i].extension, source->path))
            return &formats[i];
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (matches(formats[i].content, source->text))
            return &formats[i];
    source_error(
        source, 1,
        "this is not GML, GraphML, CSV with the header a,b,metric, a containerlab topology, or the output "
        "of `show topology json`");
}

struct network read_network(const char *path, const char *metric_attribute, const char *area)
{
    struct source source = source_load(path);
    struct draft draft = draft_new(&source, metric_attribute);

    if (!source.text[strspn(source.text, " \t\n")])
        source_error(&source, 1, "the file is empty");

    const struct format *format = format_of(&source);
    if (metric_attribute && !format->has_attributes)
        give_up(EXIT_BAD_USAGE, "swerve-plan: --metric is for GML and GraphML; %s gives its own metrics",
                source.path);
    if (area && format->read != read_clab)
        give_up(EXIT_BAD_USAGE, "swerve-plan: --area is for containerlab topologies; %s is one graph",
                source.path);
    draft.area = area;
    format->read(&draft);

    struct network network = draft_finish(&draft);
    network.is_drawing = format->has_attributes;
    source_free(&source);
    return network;
}
