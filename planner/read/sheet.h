/* CSV (RFC 4180) under a header, as people type it and as spreadsheets save it. What is wrong with it ends
 * the program, with FILE:LINE. A sheet borrows its source and its layout. */
#pragma once

#include "planner/read/source.h"
#include "proto/base/vec.h"

#define SHEET_DELIMITERS ",;\t|"
#define MAX_SHEET_COLUMNS 8

/* A column is named by its index here. The first two tell the header from what stands above it. */
struct sheet_layout {
    const char *titles[MAX_SHEET_COLUMNS];
    size_t required;    /* how many of the first */
    size_t amounts;     /* the column that sheet_amount() reads */
    const char *header; /* as a message shows it */
};

struct sheet {
    const struct source *source;
    const struct sheet_layout *layout;
    const char *at;
    unsigned line; /* of `at` */
    char delimiter;
    size_t places[MAX_SHEET_COLUMNS], width; /* a column that is absent has the place SIZE_MAX */
    bool shows_point, shows_comma;           /* as the decimal mark, among the amounts */
    bool warned_of_point;

    /* If not NULL, tells whether a line that starts with # is a row all the same, by its first cell. */
    bool (*starts_row)(const void *context, const char *cell);
    const void *context;

    /* The last row: */
    unsigned row_line;
    const char *trouble;
    VEC(char *) cells; /* trimmed, and without the empty ones at the end */
    char *storage;
};

/* Reads as far as the header. */
struct sheet sheet_open(const struct source *source, const struct sheet_layout *layout);
void sheet_free(struct sheet *sheet);

/* Moves to the next row that has cells. False at the end. */
bool sheet_next(struct sheet *sheet);
/* NULL if it is empty. Lent until the next row. */
char *sheet_cell(const struct sheet *sheet, size_t column);
const char *sheet_required(const struct sheet *sheet, size_t column);
/* The row's rate or capacity. Where 1,500 could be either number, the rest of the column decides. */
double sheet_amount(struct sheet *sheet);
