#include "daemon/dataplane/maps.h"

#include <errno.h>

#include <bpf/bpf.h>

#include "proto/base/list.h"
#include "proto/base/table.h"

#include <swerve.skel.h>

#define RETRY SECONDS(1)
#define WRITES_PER_TURN 1000

#define NO_REPAIRS "the kernel's groups alone switch over"
#define NO_BFD "some neighbours' BFD failures wait for the daemon"
#define NO_TABLE "marked packets that need them are dropped"

static const struct kind {
    const char *name, *effect;
    /* Without a prefix, a shorter one would claim its traffic. Without a neighbour, a repair through it would
     * drop what the kernel can deliver. */
    bool stops_repairs;
    bool sways_lanes;
} kinds[] = {
    {"ports", "some interfaces fall back to the kernel", .sways_lanes = true},
    {"prefixes", NO_REPAIRS, .stops_repairs = true},
    {"destinations", .effect = "some switch over in the kernel's groups alone"},
    {"neighbors", NO_REPAIRS, .stops_repairs = true},
    {"gateways", NO_BFD, .sways_lanes = true},
    {"sessions", NO_BFD, .sways_lanes = true},
    {"aliases", NO_BFD, .sways_lanes = true},
    {"generations", .effect = NO_TABLE},
    {"steps", .effect = NO_TABLE},
};

struct waiting {
    union map_key key;
    struct list link;
    uint8_t value[];
};

struct backlog {
    const struct kind *kind;
    const struct bpf_map *map;
    struct table by_key;
    struct list queue;
    bool announced;
};

struct maps {
    struct swerve_bpf *bpf;
    const struct logger *logger;
    struct backlog backlogs[COUNT_OF(kinds)];
    struct timer retry;
};

static struct backlog *backlog_of(struct maps *maps, const struct bpf_map *map)
{
    struct backlog *backlog = maps->backlogs;

    while (backlog->map != map)
        backlog++;
    return backlog;
}

static void forget(struct backlog *backlog, struct waiting *entry)
{
    table_remove(&backlog->by_key, entry);
    list_remove(&entry->link);
    free(entry);
}

static void hold(struct maps *maps, struct backlog *backlog, const union map_key *key, const void *value,
                 int error)
{
    bool is_full = error == -E2BIG || error == -ENOSPC;
    size_t size = bpf_map__value_size(backlog->map);
    struct waiting *entry = (struct waiting *)NEW_ARRAY(uint8_t, sizeof *entry + size);

    entry->key = *key;
    memcpy(entry->value, value, size);
    table_insert(&backlog->by_key, entry);
    list_append(&backlog->queue, &entry->link);
    maps->bpf->bss->incomplete |= backlog->kind->stops_repairs;
    /* The kernel is short of memory, and an older value would mislead. */
    if (!is_full)
        bpf_map_delete_elem(bpf_map__fd(backlog->map), key);
    timer_start_by(&maps->retry, RETRY);
    if (backlog->announced)
        return;
    backlog->announced = true;
    if (is_full)
        log_to(maps->logger, LEVEL_WARNING, "the eBPF map `%s` is full at %u entries: %s",
               backlog->kind->name, bpf_map__max_entries(backlog->map), backlog->kind->effect);
    else
        log_to(maps->logger, LEVEL_WARNING, "cannot write to the eBPF map `%s` (%s): %s", backlog->kind->name,
               strerror(-error), backlog->kind->effect);
}

/* Returns 0 or a negative errno. */
static int put(struct maps *maps, const struct backlog *backlog, const void *key, const void *value)
{
    int fd = bpf_map__fd(backlog->map);
    int error = value ? bpf_map_update_elem(fd, key, value, BPF_ANY) : bpf_map_delete_elem(fd, key);

    if (backlog->kind->sways_lanes)
        __atomic_fetch_add(&maps->bpf->bss->epoch, 1, __ATOMIC_SEQ_CST);
    return value ? error : 0;
}

bool maps_write(struct maps *maps, const struct bpf_map *map, const void *key, const void *value)
{
    struct backlog *backlog = backlog_of(maps, map);
    union map_key padded;

    memset(&padded, 0, sizeof padded);
    memcpy(&padded, key, bpf_map__key_size(map));

    struct waiting *older = table_find(&backlog->by_key, &padded);
    int error = put(maps, backlog, key, value);

    if (older)
        forget(backlog, older);
    if (error)
        hold(maps, backlog, &padded, value, error);
    return !error;
}

/* A batch stops at its first failure, and would not replace what waits. */
void maps_write_prefixes(struct maps *maps, const struct dp_prefix *keys, const uint32_t *values,
                         uint32_t count)
{
    const struct bpf_map *map = maps->bpf->maps.prefixes;
    uint32_t written = count;

    if (!backlog_of(maps, map)->by_key.count &&
        bpf_map_update_batch(bpf_map__fd(map), keys, values, &written, NULL) == 0)
        return;
    for (uint32_t i = 0; i < count; i++)
        maps_write(maps, map, &keys[i], &values[i]);
}

/* Returns whether there may be room for more. */
static bool write_waiting(struct maps *maps, struct backlog *backlog)
{
    for (unsigned i = 0; i < WRITES_PER_TURN; i++) {
        struct waiting *entry = LIST_FRONT(&backlog->queue, struct waiting, link);

        if (!entry || put(maps, backlog, &entry->key, entry->value))
            return false;
        forget(backlog, entry);
    }
    return true;
}

/* Only this ends a shortage, so a map that hovers at its limit is logged once a second at most. */
static void retry(struct timer *timer)
{
    struct maps *maps = CONTAINER_OF(timer, struct maps, retry);
    bool incomplete = false;

    for (struct backlog *backlog = maps->backlogs; backlog < maps->backlogs + COUNT_OF(kinds); backlog++) {
        bool more = write_waiting(maps, backlog);

        if (backlog->by_key.count) {
            timer_start_by(timer, more ? 0 : RETRY);
            incomplete |= backlog->kind->stops_repairs;
        } else if (backlog->announced) {
            backlog->announced = false;
            table_clear(&backlog->by_key);
            log_to(maps->logger, LEVEL_INFO, "the eBPF map `%s` is complete again", backlog->kind->name);
        }
    }
    maps->bpf->bss->incomplete = incomplete;
}

bool maps_status(const struct maps *maps, size_t index, struct map_status *status)
{
    if (!maps || index >= COUNT_OF(kinds))
        return false;

    const struct backlog *backlog = &maps->backlogs[index];

    *status = (struct map_status){kinds[index].name, bpf_map__max_entries(backlog->map),
                                  backlog->by_key.count, kinds[index].effect};
    return true;
}

struct maps *maps_new(struct swerve_bpf *bpf, struct clock *clock, const struct logger *logger)
{
    struct maps *maps = NEW(struct maps);

    *maps = (struct maps){.bpf = bpf, .logger = logger};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        maps->backlogs[i] = (struct backlog){&kinds[i], bpf_object__find_map_by_name(bpf->obj, kinds[i].name),
                                             .by_key = TABLE_OF(struct waiting, key)};
        list_init(&maps->backlogs[i].queue);
    }
    timer_init(&maps->retry, clock, retry);
    return maps;
}

void maps_free(struct maps *maps)
{
    if (!maps)
        return;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        TABLE_EACH (entry, &maps->backlogs[i].by_key, struct waiting)
            free(entry);
        table_clear(&maps->backlogs[i].by_key);
    }
    timer_stop(&maps->retry);
    free(maps);
}
