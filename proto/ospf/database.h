/* The link-state database (RFC 2328 12.2) and its ageing (14). One table holds every flooding scope, which is
 * part of the key. The database owns its LSAs. An LSA keeps its address and its slot from one instance to the
 * next, and dies only from a timer or with its interface or area. */
#pragma once

#include "proto/base/pool.h"
#include "proto/base/table.h"
#include "proto/base/timer.h"
#include "proto/ospf/lsa.h"
#include "proto/ospf/slots.h"
#include "proto/pace/overflow.h"

struct ospf;
struct ospf_area;

/* A small table key: an IPv4 prefix without host bits. */
struct ospf_prefix {
    uint32_t address, length;
};

struct ospf_lsa {
    struct ospf_lsa_header header; /* with the age that it had when it was installed */
    uint32_t slot;
    uint8_t *body;
    uint8_t short_body[OSPF_EXTERNAL_BODY_SIZE]; /* `body` points here if it fits */
    usec installed;
    usec sent;          /* when any instance last left in an update */
    uint32_t owed;      /* the retransmission lists that hold it */
    uint8_t streak;     /* our changes since it was last quiet */
    bool received : 1;  /* this instance came from a neighbour */
    bool requested : 1; /* in answer to a request, rather than by flooding */
    bool hasty : 1;     /* so soon after the last that a neighbour may discard it */
    bool changed : 1;   /* it is no mere refresh of what every neighbour has */
    bool offered : 1;   /* a summary or an external that is in its index by prefix */
    struct ospf_prefix prefix;
    union {
        usec originated; /* of ours: when we last changed it */
        struct {
            uint32_t previous, next; /* slots */
        } of_prefix;                 /* of another router's, while it is offered */
    };
};

struct ospf_database {
    struct pool pool;
    struct table lsas;            /* struct ospf_lsa, by key */
    VEC(struct ospf_lsa *) slots; /* NULL where free */
    VEC(uint32_t) free_slots;
    size_t counts[OSPF_LSA_OPAQUE_AS + 1]; /* by type */
    struct ospf_slots removable;           /* at MaxAge, and on no retransmission list */
    uint32_t aging_slot;
    usec aging_due; /* before then, the sweep would find nothing */
    struct timer aging_timer, removal_timer;
    struct overflow overflow;
};

static inline struct reader ospf_lsa_body(const struct ospf_lsa *lsa)
{
    return reader_of(lsa->body, lsa->header.length - OSPF_LSA_HEADER_SIZE);
}

/* Installed at MaxAge: it is on its way out, and counts for nothing. */
static inline bool ospf_lsa_is_flushed(const struct ospf_lsa *lsa)
{
    return lsa->header.age == OSPF_MAX_AGE;
}

uint16_t ospf_lsa_age(const struct ospf_lsa *lsa, usec now);
/* The header with the present age. */
struct ospf_lsa_header ospf_lsa_header_at(const struct ospf_lsa *lsa, usec now);
/* ospf_lsa_compare() of a header with the LSA at its present age. */
int ospf_lsa_compare_to(const struct ospf_lsa_header *header, const struct ospf_lsa *lsa, usec now);

/* database.c */

void ospf_database_init(struct ospf *ospf);
void ospf_database_free(struct ospf *ospf);
struct ospf_lsa *ospf_database_find(const struct ospf *ospf, const struct ospf_lsa_key *key);
/* RFC 2328 13.2. Copies the body, which may be the LSA's own. The caller floods the result. */
struct ospf_lsa *ospf_database_install(struct ospf *ospf, const struct ospf_lsa_header *header,
                                       const uint8_t *body);
/* It must be on no neighbour's list, and give no route. */
void ospf_database_remove(struct ospf *ospf, struct ospf_lsa *lsa);
/* No neighbour may be left in it. */
void ospf_database_remove_area(struct ospf_area *area);
void ospf_database_remove_link_scope(struct ospf *ospf, int ifindex);

/* overflow.c */

struct ospf_neighbor;

void ospf_overflow_init(struct ospf *ospf);
/* Whether there is room for a newer instance than `held`, which may be NULL. */
bool ospf_overflow_admit(struct ospf *ospf, const struct ospf_lsa *held,
                         const struct ospf_lsa_header *header);
/* Whether to ask the neighbour for an LSA that we do not have. */
bool ospf_overflow_admit_request(struct ospf_neighbor *neighbor, const struct ospf_lsa_key *key);

/* aging.c */

void ospf_aging_start(struct ospf *ospf);
void ospf_aging_stop(struct ospf *ospf);
/* RFC 2328 14.1: floods it at MaxAge. */
void ospf_aging_flush(struct ospf *ospf, struct ospf_lsa *lsa);
/* To be called when it is installed, and when it joins or leaves a retransmission list. */
void ospf_aging_review(struct ospf *ospf, const struct ospf_lsa *lsa);
/* To be called when a database exchange ends. */
void ospf_aging_resume_removal(struct ospf *ospf);
