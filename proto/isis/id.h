/* IS-IS's names, as numbers that sort as their bytes do, and area addresses. Plain values. */
#pragma once

#include "proto/base/cursor.h"
#include "proto/graph/graph.h"

#define ISIS_MAX_AREAS 3
#define ISIS_MAX_AREA_SIZE 13

typedef uint64_t isis_system_id; /* 6 bytes */
typedef uint64_t isis_node_id;   /* and the pseudonode number */
typedef uint64_t isis_lsp_id;    /* and the fragment number */
typedef uint64_t isis_mac;       /* the SNPA, 6 bytes */

#define ISIS_NODE(system, pseudonode) ((isis_node_id)(system) << 8 | (pseudonode))
#define ISIS_LSP(node, fragment) ((isis_lsp_id)(node) << 8 | (fragment))
#define ISIS_GRAPH_NODE(node) ((graph_id)1 << 56 | (node))

struct isis_area {
    uint8_t size, bytes[ISIS_MAX_AREA_SIZE];
};

struct isis_areas {
    size_t count;
    struct isis_area items[ISIS_MAX_AREAS];
};

struct isis_text {
    char s[56];
};

static inline uint64_t isis_read_id(struct reader *reader, size_t size)
{
    uint64_t high = read_number(reader, size - 4);

    return high << 32 | read_u32(reader);
}

static inline void isis_write_id(struct writer *writer, uint64_t id, size_t size)
{
    write_number(writer, id >> 32, size - 4);
    write_u32(writer, (uint32_t)id);
}

bool isis_areas_have(const struct isis_areas *areas, const struct isis_area *area);
bool isis_areas_meet(const struct isis_areas *a, const struct isis_areas *b);
/* In their order too. */
bool isis_areas_equal(const struct isis_areas *a, const struct isis_areas *b);
/* Adds to a set that is in rising order. Of too many, the lowest stay. */
void isis_areas_merge(struct isis_areas *sorted, const struct isis_areas *more);

/* 0000.0000.0001, 0000.0000.0001.00, 0000.0000.0001.00-00 and 49.0001. The first serves an SNPA too. */
struct isis_text isis_system_text(isis_system_id id);
struct isis_text isis_node_text(isis_node_id id);
struct isis_text isis_lsp_text(isis_lsp_id id);
struct isis_text isis_area_text(const struct isis_area *area);

bool isis_system_parse(const char *text, isis_system_id *id);
/* A network entity title, such as 49.0001.0000.0000.0001.00. Returns NULL, or what is wrong with it. */
const char *isis_net_parse(const char *text, struct isis_area *area, isis_system_id *id);
