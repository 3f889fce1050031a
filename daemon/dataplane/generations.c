#include "daemon/dataplane/generations.h"

#include <bpf/bpf.h>

#include "daemon/dataplane/encode.h"

#include <swerve.skel.h>

_Static_assert(STEP_ARRIVED == DP_STEP_ARRIVED && GENERATION_MAX_HOPS == DP_GENERATION_HOPS &&
                   MAX_TOPOLOGIES == DP_MAX_TOPOLOGIES,
               "both sides read a table alike");
_Static_assert(MARK_SPACES *(MAX_GENERATIONS + 1) <= DP_MAX_GENERATIONS &&
                   MARK_SPACES * (MAX_GENERATIONS + 1) * (MAX_TOPOLOGIES + 1) * (MAX_TARGETS / DP_STEPS) <=
                       DP_MAX_STEP_ROWS,
               "every table fits, and one that is being replaced");

/* Each scope counts its serials for itself. */
static uint32_t serial_in_map(const struct published_generation *published)
{
    return published->serial * MARK_SPACES + published->id % MARK_SPACES;
}

/* With NULL, deletes the rows. */
static int write_rows(struct swerve_bpf *bpf, const struct published_generation *published,
                      const struct generation *generation)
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
            error = error ? error : bpf_map_update_elem(map, &key, &row, BPF_ANY);
        }
    return error;
}

/* The rows go in under a serial of their own, so that the last write replaces a table in one step. */
static int add(struct published_generations *published, struct swerve_bpf *bpf,
               const struct generation *generation)
{
    struct published_generation entry = {generation->serial, generation->id, generation->topology_count,
                                         generation->target_count};
    struct dp_generation value = {.serial = serial_in_map(&entry)};
    int error = write_rows(bpf, &entry, generation);

    for (size_t i = 0; i < generation->hops.count; i++)
        value.hops[i] = (struct dp_generation_hop){hop_for_map(&generation->hops.items[i].via),
                                                   generation->hops.items[i].markable};
    if (!error)
        error = bpf_map_update_elem(bpf_map__fd(bpf->maps.generations), &entry.id, &value, BPF_ANY);
    if (error)
        write_rows(bpf, &entry, NULL);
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
            bpf_map_delete_elem(bpf_map__fd(bpf->maps.generations), &entry->id);
        if (held && held->serial == entry->serial)
            published->all.items[kept++] = *entry;
        else
            write_rows(bpf, entry, NULL);
    }
    published->all.count = kept;
    return 0;
}
