/* The RIB's backups over time. After a new graph they come in stages, each in small pieces: loop-free
 * alternates; the backup topologies; the table for marked packets; and, once every router has had time to get
 * that far, repairs that carry the new generation's mark. It owns all of these, and borrows the graph. */
#pragma once

#include "proto/repair/choose.h"
#include "proto/repair/generation.h"

#define MAX_GENERATIONS 16

struct backups {
    struct survey *survey;
    struct topologies *topologies;        /* NULL unless this router takes marks */
    bool marks;                           /* repairs carry the present graph's generation */
    VEC(struct generation *) generations; /* what the dataplane must hold */
    uint64_t changes;                     /* of that list */
    bool review;                          /* every destination's repairs need choosing again */

    struct clock *clock;
    struct generation *unfinished;
    enum {
        STAGE_ALTERNATES,
        STAGE_TOPOLOGIES,
        STAGE_TABLE,
        STAGE_DONE
    } stage;
    size_t surveyed;
    bool spread;   /* the others have had time for this digest */
    bool outdated; /* the IGP has a change that the graph lacks */
    bool overdue;  /* activation waits to see whether that change alters the graph */
    struct {
        uint16_t id; /* two graphs have had it, and the others may still hold the first */
        usec until;
    } clash;
    struct timer activation, expiry;
};

void backups_init(struct backups *backups, struct clock *clock);
void backups_free(struct backups *backups);

/* Starts over; with REPAIR_OFF, `graph` may be NULL. `shared`, if not NULL, are topologies to use if they are
 * this graph's. */
void backups_restart(struct backups *backups, const struct graph *graph, enum repair_mode mode,
                     struct topologies *shared);
/* Others may skip a graph that a change overtakes, so its generation is not stamped while it is outdated. */
void backups_set_outdated(struct backups *backups, bool outdated);
/* How many neighbours the survey has no room for, in some topology. */
size_t backups_neighbors_left_out(const struct backups *backups);
/* Whether repairs can be chosen without a long search. */
bool backups_can_choose(const struct backups *backups);
/* Does one small piece. False if there was none. */
bool backups_work(struct backups *backups);

/* Whether every router can still be trusted to know the mark's generation. */
bool backups_mark_is_live(const struct backups *backups, struct mark mark);
/* How long the other routers may need to follow a graph. */
usec backups_spread_time(const struct graph *graph);
