/* CSV (RFC 4180) with a row for each link, as people type it and as spreadsheets save it. */
#include "planner/read/formats.h"
#include "planner/read/values.h"

#define DELIMITERS ",;\t|"
#define MAX_TITLE_LINES 50

enum column {
    COLUMN_A,
    COLUMN_B,
    COLUMN_METRIC,
    COLUMN_METRIC_BACK,
    COLUMN_CAPACITY,
    COLUMN_SRLG,
    COLUMNS,
};

static const char *const column_names[COLUMNS] = {"a", "b", "metric", "metric_back", "capacity", "srlg"};

struct csv {
    struct draft *draft;
    const char *at;
    unsigned line; /* of `at` */
    char delimiter;
    size_t places[COLUMNS], width; /* a column that is absent has the place SIZE_MAX */
    VEC(char *) likenesses;        /* of the names of the draft's nodes */

    /* The last row: */
    unsigned row_line;
    const char *trouble;
    VEC(char *) cells; /* trimmed, and without the empty ones at the end */
    char *storage;
};

/* Copies a cell without its quotes, and returns the end of the copy. */
static char *take_cell(struct csv *csv, char *out)
{
    const char *at = csv->at + strspn(csv->at, " ");

    if (*at == '"') {
        for (at++; *at && (*at != '"' || at[1] == '"'); at++) {
            at += *at == '"';
            csv->line += *at == '\n';
            *out++ = *at;
        }
        if (*at)
            at += 1 + strspn(at + 1, " ");
        else
            csv->trouble = "a quote is not closed";
        if (*at && *at != '\n' && *at != csv->delimiter)
            csv->trouble = "there is text after a closing quote";
    }
    while (*at && *at != '\n' && *at != csv->delimiter)
        *out++ = *at++;
    *out++ = '\0';
    csv->at = at;
    return out;
}

/* A blank line, or a comment, is a row without cells. */
static void take_row(struct csv *csv)
{
    csv->row_line = csv->line;
    csv->trouble = NULL;
    csv->cells.count = 0;
    if (*csv->at == '#')
        csv->at += strcspn(csv->at, "\n");
    for (char *out = csv->storage;; csv->at++) {
        char *cell = out;

        out = take_cell(csv, out);
        VEC_PUSH(&csv->cells, trim(cell));
        if (*csv->at != csv->delimiter)
            break;
    }
    while (csv->cells.count && !*csv->cells.items[csv->cells.count - 1])
        csv->cells.count--;
    csv->at += *csv->at == '\n';
    csv->line++;
}

/* "Metric back" is metric_back. COLUMNS for an unknown title. */
static enum column column_titled(const char *title)
{
    char *name = xstrdup(title);
    enum column column = 0;

    for (char *at = name; (at = strpbrk(at, " -"));)
        *at = '_';
    while (column < COLUMNS && strcasecmp(name, column_names[column]) != 0)
        column++;
    free(name);
    return column;
}

static bool is_header(const struct csv *csv)
{
    bool present[COLUMNS + 1] = {0};

    VEC_EACH (cell, &csv->cells)
        present[column_titled(*cell)] = true;
    return !csv->trouble && present[COLUMN_A] && present[COLUMN_B];
}

/* The header also settles the delimiter. A title may stand above it, or Excel's "sep=" line. */
static void find_header(struct csv *csv)
{
    const struct source *source = csv->draft->source;
    const char *start = source->text;
    unsigned skipped = 0;

    for (unsigned line = 1; *start && line <= MAX_TITLE_LINES; line++) {
        for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
            csv->at = start;
            csv->line = line;
            csv->delimiter = *delimiter;
            take_row(csv);
            if (!is_header(csv))
                continue;
            if (skipped)
                source_warning(source, skipped, "what stands above the header on line %u is left out", line);
            return;
        }
        if (!skipped && !strchr("#\n", start[strspn(start, " " DELIMITERS)]) &&
            strncmp(start, "sep=", 4) != 0)
            skipped = line;
        start += strcspn(start, "\n");
        start += *start == '\n';
    }
    source_error(source, MAX(skipped, 1), "expected the header a,b,metric[,metric_back,capacity,srlg]");
}

static void take_header(struct csv *csv)
{
    const struct source *source = csv->draft->source;

    find_header(csv);
    csv->width = csv->cells.count;
    for (size_t i = 0; i < COLUMNS; i++)
        csv->places[i] = SIZE_MAX;
    for (size_t place = 0; place < csv->width; place++) {
        const char *title = csv->cells.items[place];
        enum column column = column_titled(title);

        if (column == COLUMNS && *title)
            source_warning(source, csv->row_line, "the column \"%.60s\" is unknown, and left out", title);
        if (column == COLUMNS)
            continue;
        if (csv->places[column] != SIZE_MAX)
            source_error(source, csv->row_line, "the column \"%s\" appears twice", title);
        csv->places[column] = place;
    }
    if (csv->places[COLUMN_METRIC] == SIZE_MAX)
        source_error(source, csv->row_line, "the header lacks the column \"metric\"");
}

/* NULL if it is empty. */
static char *cell_in(const struct csv *csv, enum column column)
{
    size_t place = csv->places[column];

    return place < csv->cells.count && *csv->cells.items[place] ? csv->cells.items[place] : NULL;
}

static const char *required_cell(const struct csv *csv, enum column column)
{
    const char *cell = cell_in(csv, column);

    if (!cell)
        source_error(csv->draft->source, csv->row_line, "there is no value for \"%s\"", column_names[column]);
    return cell;
}

static uint32_t metric_in(const struct csv *csv, enum column column)
{
    const char *cell = required_cell(csv, column);
    uint32_t metric;

    if (!parse_whole(cell, &metric) || metric < 1 || metric > MAX_METRIC)
        source_error(csv->draft->source, csv->row_line,
                     "%s is \"%.60s\"; write a whole number from 1 to %d, without separators",
                     column_names[column], cell, MAX_METRIC);
    return metric;
}

static double capacity_in(const struct csv *csv, const char *cell)
{
    char *copy = xstrdup(cell), *mark = strpbrk(copy, ".,");
    /* 2,500 may be thousands or a fraction. So may 2.500, in countries that write semicolons. */
    bool ambiguous = mark && strspn(mark + 1, "0123456789") == 3 && *copy != '0' &&
                     (*mark == ',' || csv->delimiter == ';');
    double capacity;

    if (mark)
        *mark = '.';
    if (ambiguous || !parse_scaled(copy, &capacity))
        source_error(
            csv->draft->source, csv->row_line,
            "capacity is \"%.60s\"; write a number such as 2500 or 2.5G, without thousands separators", cell);
    free(copy);
    return capacity;
}

static void take_groups(const struct csv *csv, struct draft_link *link, char *cell)
{
    for (const char *word; (word = strsep(&cell, " \n" DELIMITERS));) {
        uint32_t group;

        if (!*word)
            continue;
        if (!parse_whole(word, &group))
            source_error(csv->draft->source, csv->row_line,
                         "srlg has \"%.60s\"; a shared risk group is a whole number from 0 to %u", word,
                         UINT32_MAX);
        draft_add_group(csv->draft, link, group);
    }
}

/* A row declares its routers by naming them, so a slip of the pen would silently make another. */
static const char *router_in(struct csv *csv, enum column column)
{
    const char *name = required_cell(csv, column);

    if (draft_find(csv->draft, name))
        return name;
    draft_add_node(csv->draft, csv->row_line, name, NULL);

    char *likeness = likeness_of(name);
    for (size_t i = 0; likeness && i < csv->likenesses.count; i++) {
        const struct draft_node *other = csv->draft->nodes.items[i];

        if (csv->likenesses.items[i] && strcmp(csv->likenesses.items[i], likeness) == 0) {
            source_warning(csv->draft->source, csv->row_line,
                           "\"%s\" is spelt differently from \"%s\" on line %u, so it is another router",
                           name, other->id, other->line);
            break;
        }
    }
    VEC_PUSH(&csv->likenesses, likeness);
    return name;
}

static void take_link(struct csv *csv)
{
    if (csv->cells.count > csv->width)
        source_error(
            csv->draft->source, csv->row_line,
            "the row has %zu cells, and the header %zu; put a cell that holds the delimiter in quotes",
            csv->cells.count, csv->width);

    const char *a = router_in(csv, COLUMN_A), *b = router_in(csv, COLUMN_B),
               *capacity = cell_in(csv, COLUMN_CAPACITY);
    struct draft_link *link = draft_add_link(csv->draft, csv->row_line, a, b);

    link->link.metric = metric_in(csv, COLUMN_METRIC);
    link->link.metric_back =
        metric_in(csv, cell_in(csv, COLUMN_METRIC_BACK) ? COLUMN_METRIC_BACK : COLUMN_METRIC);
    link->link.capacity = capacity ? capacity_in(csv, capacity) : 0;
    take_groups(csv, link, cell_in(csv, COLUMN_SRLG));
}

void read_csv(struct draft *draft)
{
    struct csv csv = {draft, .storage = xcalloc(draft->source->size + 1, 1)};

    take_header(&csv);
    while (*csv.at) {
        take_row(&csv);
        if (csv.trouble)
            source_error(draft->source, csv.row_line, "%s", csv.trouble);
        if (csv.cells.count)
            take_link(&csv);
    }
    VEC_EACH (likeness, &csv.likenesses)
        free(*likeness);
    VEC_FREE(&csv.likenesses);
    VEC_FREE(&csv.cells);
    free(csv.storage);
}
