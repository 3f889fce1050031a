#include "planner/read/sheet.h"

#include "planner/read/amount.h"
#include "planner/read/values.h"

#define MAX_TITLE_LINES 50
#define NO_COLUMN MAX_SHEET_COLUMNS

/* Copies a cell without its quotes, and returns the end of the copy. */
static char *take_cell(struct sheet *sheet, char *out)
{
    const char *at = sheet->at + strspn(sheet->at, " ");

    if (*at == '"') {
        for (at++; *at && (*at != '"' || at[1] == '"'); at++) {
            at += *at == '"';
            sheet->line += *at == '\n';
            *out++ = *at;
        }
        if (*at)
            at += 1 + strspn(at + 1, " ");
        else
            sheet->trouble = "a quote is not closed";
        if (*at && *at != '\n' && *at != sheet->delimiter)
            sheet->trouble = "there is text after a closing quote";
    }
    while (*at && *at != '\n' && *at != sheet->delimiter)
        *out++ = *at++;
    *out++ = '\0';
    sheet->at = at;
    return out;
}

static bool is_comment(const struct sheet *sheet)
{
    if (*sheet->at != '#')
        return false;
    if (!sheet->starts_row)
        return true;

    char *cell = text_of("%.*s", (int)strcspn(sheet->at, (char[]){sheet->delimiter, '\n', '\0'}), sheet->at);
    bool is_row = sheet->starts_row(sheet->context, trim(cell));

    free(cell);
    return !is_row;
}

/* A blank line, or a comment, is a row without cells. */
static void take_row(struct sheet *sheet)
{
    sheet->row_line = sheet->line;
    sheet->trouble = NULL;
    sheet->cells.count = 0;
    if (is_comment(sheet))
        sheet->at += strcspn(sheet->at, "\n");
    for (char *out = sheet->storage;; sheet->at++) {
        char *cell = out;

        out = take_cell(sheet, out);
        VEC_PUSH(&sheet->cells, trim(cell));
        if (*sheet->at != sheet->delimiter)
            break;
    }
    while (sheet->cells.count && !*sheet->cells.items[sheet->cells.count - 1])
        sheet->cells.count--;
    sheet->at += *sheet->at == '\n';
    sheet->line++;
}

/* "Metric back" is metric_back. */
static size_t column_titled(const struct sheet *sheet, const char *title)
{
    char *name = xstrdup(title);
    size_t found = NO_COLUMN;

    for (char *at = name; (at = strpbrk(at, " -"));)
        *at = '_';
    for (size_t column = 0; column < MAX_SHEET_COLUMNS && sheet->layout->titles[column]; column++)
        if (strcasecmp(name, sheet->layout->titles[column]) == 0)
            found = column;
    free(name);
    return found;
}

static bool is_header(const struct sheet *sheet)
{
    bool present[NO_COLUMN + 1] = {0};

    VEC_EACH (cell, &sheet->cells)
        present[column_titled(sheet, *cell)] = true;
    return !sheet->trouble && present[0] && present[1];
}

/* The header also settles the delimiter. A title may stand above it, or Excel's "sep=" line. */
static void find_header(struct sheet *sheet)
{
    const struct source *source = sheet->source;
    const char *start = source->text;
    unsigned skipped = 0;

    for (unsigned line = 1; *start && line <= MAX_TITLE_LINES; line++) {
        for (const char *delimiter = SHEET_DELIMITERS; *delimiter; delimiter++) {
            sheet->at = start;
            sheet->line = line;
            sheet->delimiter = *delimiter;
            take_row(sheet);
            if (!is_header(sheet))
                continue;
            if (skipped)
                source_warning(source, skipped, "what stands above the header on line %u is left out", line);
            return;
        }
        if (!skipped && !strchr("#\n", start[strspn(start, " " SHEET_DELIMITERS)]) &&
            strncmp(start, "sep=", 4) != 0)
            skipped = line;
        start += strcspn(start, "\n");
        start += *start == '\n';
    }
    source_error(source, MAX(skipped, 1), "expected the header %s", sheet->layout->header);
}

static void take_header(struct sheet *sheet)
{
    const struct source *source = sheet->source;

    find_header(sheet);
    sheet->width = sheet->cells.count;
    for (size_t i = 0; i < MAX_SHEET_COLUMNS; i++)
        sheet->places[i] = SIZE_MAX;
    for (size_t place = 0; place < sheet->width; place++) {
        const char *title = sheet->cells.items[place];
        size_t column = column_titled(sheet, title);

        if (column == NO_COLUMN && *title)
            source_warning(source, sheet->row_line, "the column \"%.60s\" is unknown, and left out", title);
        if (column == NO_COLUMN)
            continue;
        if (sheet->places[column] != SIZE_MAX)
            source_error(source, sheet->row_line, "the column \"%s\" appears twice", title);
        sheet->places[column] = place;
    }
    for (size_t i = 0; i < sheet->layout->required; i++)
        if (sheet->places[i] == SIZE_MAX)
            source_error(source, sheet->row_line, "the header lacks the column \"%s\"",
                         sheet->layout->titles[i]);
}

/* An amount that can be read with only one of the two marks shows which the sheet uses. */
static void find_decimal_mark(struct sheet *sheet)
{
    const char *start = sheet->at;
    unsigned line = sheet->line;

    while (*sheet->at) {
        take_row(sheet);

        const char *cell = sheet_cell(sheet, sheet->layout->amounts);
        double number;

        if (!cell || !strpbrk(cell, ".,"))
            continue;

        bool point = parse_amount(cell, '.', &number), comma = parse_amount(cell, ',', &number);
        sheet->shows_point |= point && !comma;
        sheet->shows_comma |= comma && !point;
    }
    sheet->at = start;
    sheet->line = line;
}

struct sheet sheet_open(const struct source *source, const struct sheet_layout *layout)
{
    struct sheet sheet = {source, layout, .storage = xcalloc(source->size + 1, 1)};

    take_header(&sheet);
    find_decimal_mark(&sheet);
    return sheet;
}

void sheet_free(struct sheet *sheet)
{
    VEC_FREE(&sheet->cells);
    free(sheet->storage);
}

bool sheet_next(struct sheet *sheet)
{
    while (*sheet->at) {
        take_row(sheet);
        if (sheet->trouble)
            source_error(sheet->source, sheet->row_line, "%s", sheet->trouble);
        if (sheet->cells.count > sheet->width)
            source_error(
                sheet->source, sheet->row_line,
                "the row has %zu cells, and the header %zu; put a cell that holds the delimiter in quotes",
                sheet->cells.count, sheet->width);
        if (sheet->cells.count)
            return true;
    }
    return false;
}

char *sheet_cell(const struct sheet *sheet, size_t column)
{
    size_t place = sheet->places[column];

    return place < sheet->cells.count && *sheet->cells.items[place] ? sheet->cells.items[place] : NULL;
}

const char *sheet_required(const struct sheet *sheet, size_t column)
{
    const char *cell = sheet_cell(sheet, column);

    if (!cell)
        source_error(sheet->source, sheet->row_line, "there is no value for \"%s\"",
                     sheet->layout->titles[column]);
    return cell;
}

/* For 2,500 or 2.500, each of which is thousands in some countries and a fraction in others. */
static char decimal_mark_in(struct sheet *sheet, const char *title, const char *cell)
{
    if (sheet->shows_point != sheet->shows_comma)
        return sheet->shows_point ? '.' : ',';
    /* The countries of the decimal comma write semicolons between cells, but tabs are everybody's. */
    if (strchr(cell, ',') || sheet->delimiter == ';')
        source_error(sheet->source, sheet->row_line,
                     "%s is \"%.60s\"; write a number such as 2500 or 2.5G, without thousands separators, "
                     "since this may be thousands or a fraction",
                     title, cell);
    if (sheet->delimiter != ',' && !sheet->warned_of_point)
        source_warning(sheet->source, sheet->row_line,
                       "the point in \"%.60s\" is read as a decimal point, not as a thousands separator",
                       cell);
    sheet->warned_of_point = true;
    return '.';
}

double sheet_amount(struct sheet *sheet)
{
    const char *title = sheet->layout->titles[sheet->layout->amounts],
               *cell = sheet_required(sheet, sheet->layout->amounts);
    double with_point, with_comma;
    bool point = parse_amount(cell, '.', &with_point), comma = parse_amount(cell, ',', &with_comma);

    if (!point && !comma)
        source_error(sheet->source, sheet->row_line, "%s is \"%.60s\"; %s", title, cell, amount_advice(cell));
    if (point && comma && with_point != with_comma)
        point = decimal_mark_in(sheet, title, cell) == '.';
    return point ? with_point : with_comma;
}
