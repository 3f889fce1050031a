#include "daemon/dataplane/generations.h"

#include "daemon/dataplane/comparison.h"
#include "daemon/dataplane/encode.h"
#include "proto/rib/rib.h"

#include <swerve.skel.h>

_Static_assert(STEP_ARRIVED == DP_STEP_ARRIVED && GENERATION_MAX_HOPS == DP_GENERATION_HOPS &&
                   MAX_TOPOLOGIES == DP_MAX_TOPOLOGIES && MARK_SPACES == DP_MARK_SPACES,
               "both sides read a table alike");
_Static_assert(
    RIB_SCOPES *(MAX_GENERATIONS + 1) <= DP_MAX_GENERATIONS &&
        MARK_SPACES * (MAX_GENERATIONS + 1) * (MAX_TOPOLOGIES + 1) * (MAX_TARGETS / DP_STEPS) <=
            DP_MAX_STEP_ROWS,
    "every table fits, and one that is being replaced, while no more than three graphs are the largest");

/* Each scope counts its serials for itself. */
static uint32_t serial_in_map(const struct published_generation *published)
{
    return published->serial * RIB_SCOPES + published->area + published->id % MARK_SPACES;
}

/* With a comparison, it writes nothing. */
static void put(struct dataplane *dataplane, struct comparison *comparison, const struct bpf_map *map,
                const void *key, const void *value)
{
    if (comparison)
        comparison_expect(comparison, map, key, value);
    else
        maps_write(dataplane->maps, map, key, value);
}

/* With NULL, deletes the rows. */
static void write_rows(struct dataplane *dataplane, const struct published_generation *published,
                       const struct generation *generation, struct comparison *comparison)
{
    for (unsigned topology = 0; topology <= published->topology_count; topology++)
        for (uint32_t first = 0; first < published->target_count; first += DP_STEPS) {
            struct dp_steps_key key = {serial_in_map(published), topology, first / DP_STEPS};
            struct dp_steps row;

            for (uint32_t i = 0; generation && i < DP_STEPS; i++)
                row.to[i] = first + i < published->target_count
                                ? generation_step(generation, topology, first + i)
                                : STEP_NONE;
            put(dataplane, comparison, dataplane->bpf->maps.steps, &key, generation ? &row : NULL);
        }
}

static struct published_generation entry_of(const struct generation *generation)
{
    return (struct published_generation){generation->serial, generation->area, generation->id,
                                         generation->topology_count, generation->target_count};
}

/* The rows go in under a serial of their own, so that the last write replaces a table in one step. */
static void write_table(struct dataplane *dataplane, const struct generation *generation,
                        struct comparison *comparison)
{
    struct published_generation entry = entry_of(generation);
    struct dp_generation value = {.serial = serial_in_map(&entry)};
    uint32_t key = DP_GENERATION_KEY(entry.area, entry.id);

    write_rows(dataplane, &entry, generation, comparison);
    for (size_t i = 0; i < generation->hops.count; i++)
        value.hops[i] = (struct dp_generation_hop){hop_for_map(&generation->hops.items[i].via),
                                                   generation->hops.items[i].markable};
    put(dataplane, comparison, dataplane->bpf->maps.generations, &key, &value);
}

static const struct generation *held_with_id(const struct backups *backups, uint32_t id)
{
    VEC_EACH (held, &backups->generations)
        if ((*held)->id == id)
            return *held;
    return NULL;
}

static bool is_published(const struct published_generations *published, uint64_t serial)
{
    VEC_EACH (entry, &published->all)
        if (entry->serial == serial)
            return true;
    return false;
}

void generations_publish(struct published_generations *published, struct dataplane *dataplane,
                         const struct backups *backups)
{
    size_t kept = 0;

    if (published->changes == backups->changes)
        return;
    VEC_EACH (held, &backups->generations)
        if (!is_published(published, (*held)->serial)) {
            write_table(dataplane, *held, NULL);
            VEC_PUSH(&published->all, entry_of(*held));
        }
    published->changes = backups->changes;
    VEC_EACH (entry, &published->all) {
        const struct generation *held = held_with_id(backups, entry->id);

        if (!held)
            maps_write(dataplane->maps, dataplane->bpf->maps.generations,
                       &(uint32_t){DP_GENERATION_KEY(entry->area, entry->id)}, NULL);
        if (held && held->serial == entry->serial)
            published->all.items[kept++] = *entry;
        else
            write_rows(dataplane, entry, NULL, NULL);
    }
    published->all.count = kept;
}

void generations_compare(struct comparison *comparison, struct dataplane *dataplane,
                         const struct backups *backups)
{
    VEC_EACH (held, &backups->generations)
        write_table(dataplane, *held, comparison);
}
