#include "planner/read/demands.h"

#include "planner/names.h"
#include "planner/reach.h"
#include "planner/read/sheet.h"

enum column {
    COLUMN_FROM,
    COLUMN_TO,
    COLUMN_RATE,
};

static const struct sheet_layout layout = {
    {"from", "to", "rate"},
    .required = COLUMN_RATE + 1,
    .amounts = COLUMN_RATE,
    .header = "from,to,rate",
};

/* Rows of one odd kind. A matrix may have thousands, so they share one warning. */
struct oddity {
    unsigned count, line; /* the rest is of the first */
    uint32_t from, to;
};

struct reader {
    const struct network *network;
    struct sheet sheet;
    struct demands demands;
    struct reach reach;
    VEC(const struct network_node *) by_name; /* the routers, sorted without regard to case */
    struct oddity repeated, to_itself, unconnected;
};

static int compare_names(const void *left, const void *right)
{
    const struct network_node *const *a = left, *const *b = right;

    return strcasecmp((*a)->name, (*b)->name);
}

/* A name, or a formula that failed, is no comment: its demand would vanish unseen. */
static bool starts_row(const void *network, const char *cell)
{
    static const char *const errors[] = {"#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NULL!", "#NUM!"};

    for (size_t i = 0; i < COUNT_OF(errors); i++)
        if (strcmp(cell, errors[i]) == 0)
            return true;
    return names_node(network, cell);
}

static uint32_t router_in(const struct reader *reader, enum column column)
{
    const char *name = sheet_required(&reader->sheet, column);
    const struct network_node *key = &(struct network_node){.name = (char *)name};
    const struct network_node **first = reader->by_name.items, **last = first + reader->by_name.count - 1,
                              **found =
                                  bsearch(&key, first, reader->by_name.count, sizeof key, compare_names);

    /* The search through all names is too slow for every row of a full matrix. */
    if (found && (found == first || compare_names(found - 1, found) != 0) &&
        (found == last || compare_names(found + 1, found) != 0))
        return *found - reader->network->nodes.items;

    char *place = text_of("%s:%u", reader->sheet.source->path, reader->sheet.row_line);
    uint32_t router = named_router_at(reader->network, name, place);

    free(place);
    return router;
}

static void note(struct oddity *oddity, unsigned line, uint32_t from, uint32_t to)
{
    if (!oddity->count++)
        *oddity = (struct oddity){1, line, from, to};
}

static void warn_of(const struct reader *reader, const struct oddity *oddity, const char *what)
{
    const struct network_node *nodes = reader->network->nodes.items;

    if (!oddity->count)
        return;

    char *others = text_of(" (%u rows are like this)", oddity->count);
    source_warning(reader->sheet.source, oddity->line, "the demand from \"%s\" to \"%s\" %s%s",
                   nodes[oddity->from].name, nodes[oddity->to].name, what, oddity->count > 1 ? others : "");
    free(others);
}

static void take_demand(struct reader *reader)
{
    uint32_t from = router_in(reader, COLUMN_FROM), to = router_in(reader, COLUMN_TO);
    unsigned line = reader->sheet.row_line;
    /* The diagonal of a matrix is often left blank. */
    double rate = from == to && !sheet_cell(&reader->sheet, COLUMN_RATE) ? 0 : sheet_amount(&reader->sheet);
    double *sum = &demands_to(&reader->demands, to)[from];

    if (rate == 0)
        return;
    if (from == to) {
        note(&reader->to_itself, line, from, to);
    } else if (!reach_joins(&reader->reach, from, to)) {
        note(&reader->unconnected, line, from, to);
    } else {
        if (*sum > 0)
            note(&reader->repeated, line, from, to);
        *sum += rate;
    }
}

struct demands read_demands(const char *path, const struct network *network)
{
    struct source source = source_load(path);
    struct reader reader = {network, sheet_open(&source, &layout), demands_new(network),
                            .reach = reach_new(network, NULL)};
    size_t rows = 0;

    reader.sheet.starts_row = starts_row;
    reader.sheet.context = network;
    VEC_EACH (node, &network->nodes)
        if (!node->lan)
            VEC_PUSH(&reader.by_name, node);
    VEC_SORT(&reader.by_name, compare_names);
    for (; sheet_next(&reader.sheet); rows++)
        take_demand(&reader);
    if (!rows)
        source_error(&source, 1, "the file has no demands");
    warn_of(&reader, &reader.repeated, "is repeated, and the rates are added up");
    warn_of(&reader, &reader.to_itself, "crosses no link, and is left out");
    warn_of(&reader, &reader.unconnected, "has no path, and is left out");
    VEC_FREE(&reader.by_name);
    reach_free(&reader.reach);
    sheet_free(&reader.sheet);
    source_free(&source);
    return reader.demands;
}
