#include "proto/isis/id.h"

#include <ctype.h>
#include <stdio.h>

#define SYSTEM_SIZE 6
#define MAX_NET_SIZE (ISIS_MAX_AREA_SIZE + SYSTEM_SIZE + 1)

/* RFC 1142 7.1.5 */
static int compare_areas(const struct isis_area *a, const struct isis_area *b)
{
    int order = memcmp(a->bytes, b->bytes, MIN(a->size, b->size));

    return order ? order : COMPARE(a->size, b->size);
}

bool isis_areas_have(const struct isis_areas *areas, const struct isis_area *area)
{
    for (size_t i = 0; i < areas->count; i++)
        if (compare_areas(&areas->items[i], area) == 0)
            return true;
    return false;
}

bool isis_areas_meet(const struct isis_areas *a, const struct isis_areas *b)
{
    for (size_t i = 0; i < b->count; i++)
        if (isis_areas_have(a, &b->items[i]))
            return true;
    return false;
}

bool isis_areas_equal(const struct isis_areas *a, const struct isis_areas *b)
{
    for (size_t i = 0; i < MIN(a->count, b->count); i++)
        if (compare_areas(&a->items[i], &b->items[i]) != 0)
            return false;
    return a->count == b->count;
}

void isis_areas_merge(struct isis_areas *sorted, const struct isis_areas *more)
{
    for (const struct isis_area *area = more->items; area < more->items + more->count; area++) {
        size_t place = 0;

        while (place < sorted->count && compare_areas(&sorted->items[place], area) < 0)
            place++;
        if (place == ISIS_MAX_AREAS || isis_areas_have(sorted, area))
            continue;
        sorted->count = MIN(sorted->count + 1, ISIS_MAX_AREAS);
        memmove(&sorted->items[place + 1], &sorted->items[place], (sorted->count - 1 - place) * sizeof *area);
        sorted->items[place] = *area;
    }
}

struct isis_text isis_lsp_text(isis_lsp_id id)
{
    struct isis_text text;

    snprintf(text.s, sizeof text.s, "%04x.%04x.%04x.%02x-%02x", (uint16_t)(id >> 48), (uint16_t)(id >> 32),
             (uint16_t)(id >> 16), (uint8_t)(id >> 8), (uint8_t)id);
    return text;
}

struct isis_text isis_node_text(isis_node_id id)
{
    struct isis_text text = isis_lsp_text(ISIS_LSP(id, 0));

    *strrchr(text.s, '-') = '\0';
    return text;
}

struct isis_text isis_system_text(isis_system_id id)
{
    struct isis_text text = isis_node_text(ISIS_NODE(id, 0));

    *strrchr(text.s, '.') = '\0';
    return text;
}

struct isis_text isis_area_text(const struct isis_area *area)
{
    struct isis_text text = {{0}};

    for (size_t i = 0, at = 0; i < area->size; i++)
        at += snprintf(text.s + at, sizeof text.s - at, "%s%02x", i % 2 ? "." : "", area->bytes[i]);
    return text;
}

static unsigned digit_value(char digit)
{
    return isdigit((unsigned char)digit) ? digit - '0' : tolower((unsigned char)digit) - 'a' + 10;
}

/* Pairs of hexadecimal digits, with single dots between some. Returns how many, or 0. */
static size_t parse_dotted(const char *text, uint8_t bytes[MAX_NET_SIZE + 1])
{
    size_t size = 0;

    for (; *text && size <= MAX_NET_SIZE; text += 2) {
        text += size && *text == '.';
        if (!isxdigit((unsigned char)text[0]) || !isxdigit((unsigned char)text[1]))
            return 0;
        bytes[size++] = digit_value(text[0]) << 4 | digit_value(text[1]);
    }
    return size;
}

bool isis_system_parse(const char *text, isis_system_id *id)
{
    uint8_t bytes[MAX_NET_SIZE + 1];
    struct reader reader = reader_of(bytes, parse_dotted(text, bytes));

    *id = isis_read_id(&reader, SYSTEM_SIZE);
    return !reader.overrun && !reader.left;
}

const char *isis_net_parse(const char *text, struct isis_area *area, isis_system_id *id)
{
    uint8_t bytes[MAX_NET_SIZE + 1];
    size_t size = parse_dotted(text, bytes);

    if (!size)
        return "it is not pairs of hexadecimal digits between dots, as in 49.0001.0000.0000.0001.00";
    if (size < SYSTEM_SIZE + 2 || size > MAX_NET_SIZE)
        return "it must have 8 to 20 bytes: the area, a system id of 6, and 00";
    if (bytes[size - 1])
        return "its last byte must be 00";
    *area = (struct isis_area){.size = size - SYSTEM_SIZE - 1};
    memcpy(area->bytes, bytes, area->size);

    struct reader system = reader_of(bytes + area->size, SYSTEM_SIZE);

    *id = isis_read_id(&system, SYSTEM_SIZE);
    return NULL;
}
