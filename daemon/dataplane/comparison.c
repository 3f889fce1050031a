#include "daemon/dataplane/comparison.h"

#include <stdio.h>

#include <bpf/bpf.h>

#include "daemon/dataplane/encode.h"

#include <swerve.skel.h>

struct entry {
    struct entry_key {
        int map;
        union map_key key;
    } key;
};

struct comparison {
    struct dataplane *dataplane;
    struct findings *findings;
    bool heal;
    struct table expected;
};

static void differs(struct comparison *comparison, const struct bpf_map *map, const union map_key *key,
                    const char *problem)
{
    const struct links *links = comparison->dataplane->links;
    const struct swerve_bpf *bpf = comparison->dataplane->bpf;
    const uint8_t *mac = key->station.mac;
    const char *name = bpf_map__name(map);
    char subject[128];

    if (bpf_map__key_size(map) == sizeof key->hop) {
        struct addr gateway = addr_from_map(&key->hop.gateway);

        snprintf(subject, sizeof subject, "%s %s on %s", name, addr_text(&gateway).s,
                 links_name(links, (int)key->hop.ifindex));
    } else if (map == bpf->maps.gateways) {
        snprintf(subject, sizeof subject, "%s %02x:%02x:%02x:%02x:%02x:%02x on %s", name, mac[0], mac[1],
                 mac[2], mac[3], mac[4], mac[5], links_name(links, (int)key->station.ifindex));
    } else if (map == bpf->maps.steps) {
        snprintf(subject, sizeof subject, "%s %u/%u/%u", name, key->steps.serial, key->steps.topology,
                 key->steps.run);
    } else if (map == bpf->maps.ports) {
        snprintf(subject, sizeof subject, "%s %s", name, links_name(links, (int)key->number));
    } else {
        snprintf(subject, sizeof subject, "%s %u", name, key->number);
    }
    findings_add(comparison->findings, DRIFT_MAPS, subject, "%s", problem);
}

struct comparison *comparison_begin(struct dataplane *dataplane, struct findings *findings, bool heal)
{
    struct comparison *comparison = NEW(struct comparison);

    *comparison = (struct comparison){dataplane, findings, heal, TABLE_OF(struct entry, key)};
    return comparison;
}

void comparison_expect(struct comparison *comparison, const struct bpf_map *map, const void *key,
                       const void *value)
{
    struct entry entry = {.key.map = bpf_map__fd(map)};
    size_t size = bpf_map__value_size(map);

    memcpy(&entry.key.key, key, bpf_map__key_size(map));
    if (!table_find(&comparison->expected, &entry.key))
        table_insert(&comparison->expected, xmemdup(&entry, sizeof entry));
    if (!value)
        return;

    uint8_t *present = NEW_ARRAY(uint8_t, size);
    bool missing = bpf_map_lookup_elem(entry.key.map, key, present) < 0;

    comparison->findings->compared[DRIFT_MAPS]++;
    if (missing || memcmp(present, value, size) != 0) {
        differs(comparison, map, &entry.key.key, missing ? "is missing" : "has another value");
        if (comparison->heal)
            maps_write(comparison->dataplane->maps, map, key, value);
    }
    free(present);
}

/* They go afterwards, since a walk starts over from a key that has been deleted. */
static void find_strays(struct comparison *comparison, const struct bpf_map *map)
{
    struct entry_key at = {.map = bpf_map__fd(map)};
    VEC(union map_key) strays = {0};

    for (const void *before = NULL; bpf_map_get_next_key(at.map, before, &at.key) == 0; before = &at.key)
        if (!table_find(&comparison->expected, &at))
            VEC_PUSH(&strays, at.key);
    VEC_EACH (key, &strays) {
        differs(comparison, map, key, "should not be there");
        if (comparison->heal)
            maps_write(comparison->dataplane->maps, map, key, NULL);
    }
    VEC_FREE(&strays);
}

void comparison_end(struct comparison *comparison)
{
    const struct swerve_bpf *bpf = comparison->dataplane->bpf;
    const struct bpf_map *maps[] = {bpf->maps.ports,       bpf->maps.neighbors, bpf->maps.gateways,
                                    bpf->maps.sessions,    bpf->maps.aliases,   bpf->maps.destinations,
                                    bpf->maps.generations, bpf->maps.steps};

    for (size_t i = 0; i < COUNT_OF(maps); i++)
        find_strays(comparison, maps[i]);
    TABLE_EACH (entry, &comparison->expected, struct entry)
        free(entry);
    table_clear(&comparison->expected);
    free(comparison);
}
