/* Prefix lists and access lists. They differ only in how an entry is written, so both are a *filter*: entries
 * in the order of their sequence numbers, of which the first that matches a prefix decides. A filter owns its
 * entries and its remark. */
#pragma once

#include "proto/base/addr.h"
#include "proto/base/vec.h"

#define POLICY_NAME_SIZE 129

enum filter_kind {
    FILTER_PREFIX_LIST,
    FILTER_ACCESS_LIST,
};

/* Without padding, as it is a table's key. Each kind and each family has its own names. */
struct filter_name {
    uint8_t kind, family;
    char text[POLICY_NAME_SIZE];
};

/* The bits of `mask` in an address are those of `bits`. */
struct filter_pattern {
    uint64_t mask[2], bits[2];
};

/* How an entry was written, which matters only to `show`. */
enum filter_style {
    FILTER_ANY,
    FILTER_PREFIX,
    FILTER_WILDCARD,
    FILTER_EXTENDED,
};

struct filter_entry {
    uint32_t sequence;
    bool permit;
    enum filter_style style;
    struct filter_pattern address;
    uint8_t shortest, longest;
    struct filter_pattern netmask; /* an extended access list's second half */
};

/* The entries whose addresses have one mask. */
struct filter_shape {
    size_t start, end; /* in `index` */
};

struct filter {
    struct filter_name name;
    char *remark;                     /* or NULL */
    VEC(struct filter_entry) entries; /* by sequence number */
    VEC(const struct filter_entry *) index;
    VEC(struct filter_shape) shapes;
};

struct filter_pattern filter_pattern_of(const struct prefix *prefix);
/* For IPv4. The bits that are set in `wildcard` do not count. */
struct filter_pattern filter_wildcard(uint32_t address, uint32_t wildcard);
/* One half of a pattern. */
struct addr filter_address(enum family family, const uint64_t words[2]);

/* Replaces an entry with the same sequence number. */
void filter_set(struct filter *filter, const struct filter_entry *entry);
/* After the last entry, and before the first question. */
void filter_finish(struct filter *filter);
void filter_free(struct filter *filter);

/* The entry that decides, or NULL. */
const struct filter_entry *filter_match(const struct filter *filter, const struct prefix *prefix);
/* NULL permits nothing. A prefix list without entries permits everything of its family, as in FRR. */
bool filter_permits(const struct filter *filter, const struct prefix *prefix);
