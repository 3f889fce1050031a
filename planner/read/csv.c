/* CSV with a row for each link. */
#include "planner/read/formats.h"
#include "planner/read/sheet.h"
#include "planner/read/values.h"

#include <ctype.h>

enum column {
    COLUMN_A,
    COLUMN_B,
    COLUMN_METRIC,
    COLUMN_METRIC_BACK,
    COLUMN_CAPACITY,
    COLUMN_SRLG,
    COLUMN_INTERFACE_A,
    COLUMN_INTERFACE_B,
};

static const struct sheet_layout layout = {
    {"a", "b", "metric", "metric_back", "capacity", "srlg", "interface_a", "interface_b"},
    .required = COLUMN_METRIC + 1,
    .amounts = COLUMN_CAPACITY,
    .header = "a,b,metric[,metric_back,capacity,srlg]",
};

struct csv {
    struct draft *draft;
    struct sheet sheet;
    VEC(char *) likenesses; /* of the names of the draft's nodes */
};

static uint32_t metric_in(const struct csv *csv, enum column column)
{
    const char *cell = sheet_required(&csv->sheet, column);
    uint32_t metric;

    if (!parse_whole(cell, &metric) || metric < 1 || metric > MAX_METRIC)
        source_error(csv->draft->source, csv->sheet.row_line,
                     "%s is \"%.60s\"; write a whole number from 1 to %d, without separators",
                     layout.titles[column], cell, MAX_METRIC);
    return metric;
}

static void take_groups(const struct csv *csv, struct draft_link *link, char *cell)
{
    for (const char *word; (word = strsep(&cell, " \n" SHEET_DELIMITERS));) {
        uint32_t group;

        if (!*word)
            continue;
        if (!parse_whole(word, &group))
            source_error(csv->draft->source, csv->sheet.row_line,
                         "srlg has \"%.60s\"; a shared risk group is a whole number from 0 to %u", word,
                         UINT32_MAX);
        draft_add_group(csv->draft, link, group);
    }
}

/* A row declares its routers by naming them, so a slip of the pen would silently make another. */
static const char *router_in(struct csv *csv, enum column column)
{
    const char *name = sheet_required(&csv->sheet, column);

    if (draft_find(csv->draft, name))
        return name;
    draft_add_node(csv->draft, csv->sheet.row_line, name, NULL);

    char *likeness = likeness_of(name);
    for (size_t i = 0; likeness && i < csv->likenesses.count; i++) {
        const struct draft_node *other = csv->draft->nodes.items[i];

        if (csv->likenesses.items[i] && strcmp(csv->likenesses.items[i], likeness) == 0) {
            source_warning(csv->draft->source, csv->sheet.row_line,
                           "\"%s\" is spelt differently from \"%s\" on line %u, so it is another router",
                           name, other->id, other->line);
            break;
        }
    }
    VEC_PUSH(&csv->likenesses, likeness);
    return name;
}

/* It is written into a configuration, as one word. The caller frees the result, which may be NULL. */
static char *interface_in(const struct csv *csv, enum column column)
{
    const char *cell = sheet_cell(&csv->sheet, column);

    for (const char *at = cell; at && *at; at++)
        if (!isgraph((unsigned char)*at) || at - cell == MAX_NAME) {
            source_warning(csv->draft->source, csv->sheet.row_line,
                           "\"%.60s\" cannot be an interface's name, and is left out", cell);
            return NULL;
        }
    return cell ? xstrdup(cell) : NULL;
}

static void take_link(struct csv *csv)
{
    struct sheet *sheet = &csv->sheet;
    const char *a = router_in(csv, COLUMN_A), *b = router_in(csv, COLUMN_B);
    struct draft_link *link = draft_add_link(csv->draft, sheet->row_line, a, b);

    link->link.metric = metric_in(csv, COLUMN_METRIC);
    link->link.metric_back =
        metric_in(csv, sheet_cell(sheet, COLUMN_METRIC_BACK) ? COLUMN_METRIC_BACK : COLUMN_METRIC);
    link->link.capacity = sheet_cell(sheet, COLUMN_CAPACITY) ? sheet_amount(sheet) : 0;
    link->link.interfaces[0] = interface_in(csv, COLUMN_INTERFACE_A);
    link->link.interfaces[1] = interface_in(csv, COLUMN_INTERFACE_B);
    take_groups(csv, link, sheet_cell(sheet, COLUMN_SRLG));
}

void read_csv(struct draft *draft)
{
    struct csv csv = {draft, .sheet = sheet_open(draft->source, &layout)};

    while (sheet_next(&csv.sheet))
        take_link(&csv);
    VEC_EACH (likeness, &csv.likenesses)
        free(*likeness);
    VEC_FREE(&csv.likenesses);
    sheet_free(&csv.sheet);
}
