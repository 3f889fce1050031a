#include "daemon/dataplane/generations.h"

#include <bpf/bpf.h>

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
static int put(struct comparison *comparison, const struct bpf_map *map, const void *key, const void *value)
{
    if (!comparison)
        return bpf_map_update_elem(bpf_map__fd(map), key, value, BPF_ANY);
    comparison_expect(comparison, map, key, value);
    return 0;
}

/* With NULL, deletes the rows. */
static int write_rows(struct swerve_bpf *bpf, const struct published_generation *published,
                      const struct generation *generation, struct comparison *comparison)
{
    int map = bpf_map__fd(bpf->maps.steps), error = 0;

    for (unsigned topology = 0; topology <= published->topology_count; topology++)
        for (uint32_t first = 0; first < published->target_count; first += DP_STEPS) {
            struct dp_steps_key key = {serial_in_map(published), topology, first / DP_STEPS};
            struct dp_steps row;

            if (!generation) {
                bpf_map_delete_elem(map, &key);
                continue;
            }
            for (uint32_t i = 0; i < DP_STEPS; i++)
                row.to[i] = first + i < published->target_count
                                ? generation_step(generation, topology, first + i)
                                : STEP_NONE;
            error = error ? error : put(comparison, bpf->maps.steps, &key, &row);
        }
    return error;
}

static struct published_generation entry_of(const struct generation *generation)
{
    return (struct published_generation){generation->serial, generation->area, generation->id,
                                         generation->topology_count, generation->target_count};
}

/* The rows go in under a serial of their own, so that the last write replaces a table in one step. */
static int write_table(struct swerve_bpf *bpf, const struct generation *generation,
                       struct comparison *comparison)
{
    struct published_generation entry = entry_of(generation);
    struct dp_generation value = {.serial = serial_in_map(&entry)};
    uint32_t key = DP_GENERATION_KEY(entry.area, entry.id);
    int error = write_rows(bpf, &entry, generation, comparison);

    for (size_t i = 0; i < generation->hops.count; i++)
        value.hops[i] = (struct dp_generation_hop){hop_for_map(&generation->hops.items[i].via),
                                                   generation->hops.items[i].markable};
    return error ? error : put(comparison, bpf->maps.generations, &key, &value);
}

static int add(struct published_generations *published, struct swerve_bpf *bpf,
               const struct generation *generation)
{
    struct published_generation entry = entry_of(generation);
    int error = write_table(bpf, generation, NULL);

    if (error)
        write_rows(bpf, &entry, NULL, NULL);
    else
        VEC_PUSH(&published->all, entry);
    return error;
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

int generations_publish(struct published_generations *published, struct swerve_bpf *bpf,
                        const struct backups *backups)
{
    size_t kept = 0;
    int error = 0;

    if (published->changes == backups->changes)
        return 0;
    VEC_EACH (held, &backups->generations)
        if (!error && !is_published(published, (*held)->serial))
            error = add(published, bpf, *held);
    /* What is there stays, and the next call tries again. */
    if (error)
        return error;
    published->changes = backups->changes;
    VEC_EACH (entry, &published->all) {
        const struct generation *held = held_with_id(backups, entry->id);

        if (!held)
            bpf_map_delete_elem(bpf_map__fd(bpf->maps.generations),
                                &(uint32_t){DP_GENERATION_KEY(entry->area, entry->id)});
        if (held && held->serial == entry->serial)
            published->all.items[kept++] = *entry;
        else
            write_rows(bpf, entry, NULL, NULL);
    }
    published->all.count = kept;
    return 0;
}

void generations_compare(struct comparison *comparison, struct swerve_bpf *bpf, const struct backups *backups)
{
    VEC_EACH (held, &backups->generations)
        write_table(bpf, *held, comparison);
}
