#include "proto/rib/backups.h"

/*
 * How long after it was last current a generation is held, and stamped. The gap covers a router
 * that learns of the change late: its time starts only then.
 */
#define GENERATION_HELD SECONDS(20)
#define GENERATION_STAMPED SECONDS(8)

usec backups_spread_time(const struct graph *graph)
{
    return SECONDS(1) + MIN(graph->lag, SECONDS(5));
}

/* Generations */

static void remove_generation(struct backups *backups, struct generation **place)
{
    generation_free(*place);
    *place = backups->generations.items[--backups->generations.count];
    backups->changes++;
}

static void expire(struct timer *timer)
{
    struct backups *backups = CONTAINER_OF(timer, struct backups, expiry);
    usec now = backups->clock->now;

    for (size_t i = backups->generations.count; i--;) {
        usec until = backups->generations.items[i]->until;

        if (until == NEVER)
            continue;
        backups->review |= !backups->marks && now >= until + GENERATION_STAMPED;
        if (now >= until + GENERATION_HELD)
            remove_generation(backups, &backups->generations.items[i]);
        else
            timer_start_by(timer,
                           until - now +
                               (now < until + GENERATION_STAMPED ? GENERATION_STAMPED : GENERATION_HELD));
    }
}

static usec lifetime(const struct generation *generation)
{
    return generation->until - generation->since;
}

/* With no room, the one that was current most briefly goes: it is the least likely to have been stamped. */
static void add_generation(struct backups *backups, struct generation *generation)
{
    struct generation **same = NULL, **briefest = backups->generations.items;

    VEC_EACH (held, &backups->generations) {
        same = (*held)->id == generation->id ? held : same;
        briefest = lifetime(*held) < lifetime(*briefest) ? held : briefest;
    }
    generation->since = same ? (*same)->since : backups->clock->now;
    generation->until = NEVER;
    if (same || backups->generations.count == MAX_GENERATIONS)
        remove_generation(backups, same ? same : briefest);
    generation->serial = ++backups->changes;
    VEC_PUSH(&backups->generations, generation);
}

/* Under one id, two routers with different tables could hand a packet back and forth. So the old table goes
 * at once, and the new one waits until the others have dropped theirs too. */
static void retire_generations(struct backups *backups, const struct graph *graph)
{
    usec now = backups->clock->now;

    for (size_t i = backups->generations.count; i--;) {
        struct generation *held = backups->generations.items[i];

        held->until = backups->topologies && held->digest == graph->digest ? NEVER : MIN(held->until, now);
        if (!graph)
            continue;
        if (held->id == generation_id(graph) && held->digest != graph->digest) {
            backups->clash.id = held->id;
            backups->clash.until = now + backups_spread_time(graph);
            remove_generation(backups, &backups->generations.items[i]);
        } else if (generation_withdraw_hops(held, graph)) {
            held->serial = ++backups->changes;
        }
    }
    timer_start(&backups->expiry, 0);
}

bool backups_mark_is_live(const struct backups *backups, struct mark mark)
{
    VEC_EACH (held, &backups->generations)
        if ((*held)->id == mark.generation)
            return backups->topologies && backups->clock->now - GENERATION_STAMPED < (*held)->until;
    return false;
}

/* Stages */

static void publish_table(struct backups *backups)
{
    usec wait = backups->clash.until - backups->clock->now;

    if (backups->unfinished->id != backups->clash.id || wait <= 0) {
        add_generation(backups, backups->unfinished);
        backups->unfinished = NULL;
        wait = backups->spread ? 0 : backups_spread_time(backups->survey->graph);
    }
    timer_start(&backups->activation, wait);
}

static void activate(struct timer *timer)
{
    struct backups *backups = CONTAINER_OF(timer, struct backups, activation);

    if (backups->unfinished)
        publish_table(backups);
    else if (backups->outdated && !backups->spread)
        backups->overdue = true;
    else
        backups->marks = backups->review = backups->spread = true;
}

void backups_set_outdated(struct backups *backups, bool outdated)
{
    backups->outdated = outdated;
    if (backups->overdue && !outdated) {
        backups->overdue = false;
        timer_start(&backups->activation, 0);
    }
}

void backups_init(struct backups *backups, struct clock *clock)
{
    *backups = (struct backups){.clock = clock, .stage = STAGE_DONE};
    timer_init(&backups->activation, clock, activate);
    timer_init(&backups->expiry, clock, expire);
}

static void abandon_graph(struct backups *backups)
{
    timer_stop(&backups->activation);
    generation_free(backups->unfinished);
    survey_free(backups->survey);
    topologies_release(backups->topologies);
    backups->unfinished = NULL;
}

void backups_free(struct backups *backups)
{
    abandon_graph(backups);
    timer_stop(&backups->expiry);
    VEC_EACH (held, &backups->generations)
        generation_free(*held);
    VEC_FREE(&backups->generations);
}

static struct topologies *topologies_for(const struct backups *backups, const struct graph *graph,
                                         struct topologies *shared)
{
    if (!graph->nodes.items[graph->root].capable || graph->nodes.count > MAX_TARGETS)
        return NULL;
    if (backups->topologies && backups->topologies->digest == graph->digest)
        return topologies_hold(backups->topologies);
    return shared && shared->digest == graph->digest ? topologies_hold(shared) : topologies_new(graph);
}

void backups_restart(struct backups *backups, const struct graph *graph, enum repair_mode mode,
                     struct topologies *shared)
{
    struct topologies *topologies = mode == REPAIR_RMRC ? topologies_for(backups, graph, shared) : NULL;

    backups->spread &= topologies == backups->topologies;
    abandon_graph(backups);
    backups->topologies = topologies;
    backups->survey = mode == REPAIR_OFF ? NULL : survey_new(graph, topologies);
    backups->stage = backups->survey ? STAGE_ALTERNATES : STAGE_DONE;
    backups->surveyed = 0;
    backups->marks = backups->overdue = false;
    retire_generations(backups, graph);
}

size_t backups_neighbors_left_out(const struct backups *backups)
{
    const struct survey *survey = backups->survey;

    if (!survey)
        return 0;

    bool in_topologies =
        backups->topologies && backups->stage > STAGE_TOPOLOGIES && backups->topologies->count;

    return survey->neighbor_count - MIN(survey->neighbor_count, survey_room(survey, in_topologies));
}

bool backups_can_choose(const struct backups *backups)
{
    return backups->stage != STAGE_ALTERNATES;
}

bool backups_work(struct backups *backups)
{
    const struct graph *graph = backups->survey ? backups->survey->graph : NULL;

    switch (graph ? backups->stage : STAGE_DONE) {
    case STAGE_ALTERNATES:
        while (backups->surveyed < graph->hops.count &&
               !survey_keeps(backups->survey, 0, graph->hops.items[backups->surveyed].neighbor))
            backups->surveyed++;
        if (backups->surveyed < graph->hops.count)
            survey_from(backups->survey, 0, graph->hops.items[backups->surveyed++].neighbor);
        else
            backups->stage = backups->topologies ? STAGE_TOPOLOGIES : STAGE_DONE;
        return true;
    case STAGE_TOPOLOGIES:
        if (!topologies_work(backups->topologies, graph)) {
            backups->unfinished = generation_new(backups->survey);
            backups->stage = STAGE_TABLE;
        }
        return true;
    case STAGE_TABLE:
        if (!generation_work(backups->unfinished, backups->survey)) {
            backups->stage = STAGE_DONE;
            publish_table(backups);
        }
        return true;
    default:
        return false;
    }
}
