/* An area (RFC 2328 6). It exists while an interface lies in it. The instance owns it. */
#pragma once

#include "proto/base/scan.h"
#include "proto/ospf/advert.h"

/* A configured range, and what it covers at present. */
struct ospf_active_range {
    struct ospf_range range;
    struct ospf_prefix prefix, advertised; /* the same, but for a substitute */
    bool active;
    struct ospf_external route; /* the metric, and for externals its type */
    rib_scopes permitted;       /* the areas that one of its networks may be advertised into */
    /* While the externals are being added up: */
    size_t covered;
    struct ospf_external sum;
};

enum ospf_translator_state {
    OSPF_TRANSLATOR_DISABLED,
    OSPF_TRANSLATOR_ENABLED,
    OSPF_TRANSLATOR_ELECTED,
};

struct ospf_area {
    struct ospf *ospf;
    uint32_t id;
    struct ospf_area_settings settings; /* without the ranges */
    VEC(struct ospf_active_range) ranges;
    struct rib_scope *scope; /* NULL without a RIB */
    size_t interface_count;

    struct ospf_slots topology;            /* its router-LSAs and network-LSAs */
    size_t counts[OSPF_LSA_OPAQUE_AS + 1]; /* of its LSAs and its links', by type */
    bool changed;                          /* since its last graph */
    uint64_t graph_count;
    bool links_left_out;
    bool information_is_full;                   /* as last logged */
    bool router_lsa_queued, information_queued; /* for origination */

    struct ospf_adverts summaries, boundary_summaries, externals; /* of types 3, 4 and 7 */

    /* RFC 3101 */
    uint32_t forwarding; /* an address of ours in it, or 0 */
    enum ospf_translator_state translator;
    struct timer stability_timer; /* while it runs we are deposed, and go on translating */
};

#define OSPF_EACH_AREA(area, ospf)                                                                           \
    for (struct ospf_area *area = ospf_area_after(ospf, NULL); area; area = ospf_area_after(ospf, area))

/* area.c */

struct ospf_area *ospf_area_find(const struct ospf *ospf, uint32_t id);
/* By id. The first follows NULL, and NULL the last. */
struct ospf_area *ospf_area_after(const struct ospf *ospf, const struct ospf_area *area);
/* The area of an LSA of link or area scope, or NULL. */
struct ospf_area *ospf_area_of(const struct ospf *ospf, const struct ospf_lsa_key *key);
/* For one more interface. NULL beyond OSPF_MAX_AREAS. */
struct ospf_area *ospf_area_join(struct ospf *ospf, uint32_t id);
void ospf_area_leave(struct ospf_area *area);
void ospf_areas_free(struct ospf *ospf);
/* Whether LSAs of this type are flooded in it. */
bool ospf_area_carries(const struct ospf_area *area, uint32_t type);
/* The bits E and N, as in Hellos. */
uint8_t ospf_area_options(const struct ospf_area *area);

/* range.c */

/* Replaces them. One that stays keeps its state, so that its LSA does not flap. */
void ospf_ranges_set(struct ospf_area *area, const struct ospf_range *ranges, size_t count);
/* The most specific range that covers the prefix, of those for externals or of the others; or NULL. */
struct ospf_active_range *ospf_area_range_of(const struct ospf_area *area, struct ospf_prefix prefix,
                                             bool externals);
/* Keeps the host's discard route in step. */
void ospf_range_set_active(struct ospf_area *area, struct ospf_active_range *range, bool active);

static inline struct ospf_prefix ospf_prefix_of(const struct prefix *prefix)
{
    return (struct ospf_prefix){addr_to_ipv4(&prefix->addr) & ipv4_mask(prefix->length), prefix->length};
}

/* False for a mask with holes, which no route can have. */
static inline bool ospf_prefix_from_mask(uint32_t address, uint32_t mask, struct ospf_prefix *prefix)
{
    int length = ipv4_mask_length(mask);

    *prefix = (struct ospf_prefix){address & mask, (uint32_t)length};
    return length >= 0;
}

static inline bool ospf_prefix_equal(struct ospf_prefix a, struct ospf_prefix b)
{
    return a.address == b.address && a.length == b.length;
}

/* border.c */

/* To be called when an interface, or the number of Full neighbours, has changed. */
void ospf_areas_review(struct ospf *ospf);

/* boundary.c */

/* Works out the ways to the AS boundary routers, for the RIB and for our ASBR-summary-LSAs. */
void ospf_boundaries_update(struct ospf *ospf);
timer_fn ospf_boundary_timer_fired;

/* summary.c */

/* RFC 2328 16.2: whether we route by the summary-LSAs of this area. */
bool ospf_summaries_count(const struct ospf_area *area);
/* RFC 2328 16.2 (3) */
bool ospf_is_own_range(const struct ospf *ospf, struct ospf_prefix prefix);
/* Makes our summary-LSAs for the prefix what they should be. */
void ospf_summaries_review(struct ospf *ospf, struct ospf_prefix prefix);
/* To be called after each SPF run. */
void ospf_summaries_review_all(struct ospf *ospf);
/* Whether that review is still under way. */
bool ospf_summaries_are_pending(const struct ospf *ospf);
scan_visit_fn ospf_summaries_visit;
timer_fn ospf_summaries_timer_fired;

/* nssa.c */

/* To be called after each SPF run. */
void ospf_nssa_review_all(struct ospf *ospf);
/* To be called when the externals of a prefix, or the route to it, may have changed. */
void ospf_nssa_review(struct ospf *ospf, struct ospf_prefix prefix);
/* To be called when any external may have won or lost. */
void ospf_nssa_translate_all(struct ospf *ospf);
timer_fn ospf_stability_timer_fired;
scan_visit_fn ospf_nssa_visit;
scan_end_fn ospf_nssa_visited;
