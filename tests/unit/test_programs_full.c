/* A full map is reported, causes no wrong repair, and is completed once there is room. */
#include <stdlib.h>

#include <bpf/bpf.h>

#include "tests/unit/programs/rig.h"

#define ROOM 600 /* more than the rig needs of any map */
#define TEXT(number) #number
#define SIZED(name, number) name "=" TEXT(number)

static size_t missing(const struct bench *bench, const struct bpf_map *map)
{
    struct map_status status;

    for (size_t i = 0; maps_status(bench->rig.dataplane->maps, i, &status); i++)
        if (strcmp(status.name, bpf_map__name(map)) == 0)
            return status.missing;
    fail_msg("no status of %s", bpf_map__name(map));
    return 0;
}

/* One that the rig does not use, and valid as a prefix. */
static union map_key filler(const struct bpf_map *map, uint32_t number)
{
    union map_key key = {.prefix = {64, {DP_IPV4, {number}}}};

    if (bpf_map__type(map) != BPF_MAP_TYPE_LPM_TRIE)
        key.number = 0x70000000 + number;
    return key;
}

/* With NULL, it deletes. */
static bool write_filler(const struct bench *bench, const struct bpf_map *map, uint32_t number,
                         const void *value)
{
    union map_key key = filler(map, number);

    return maps_write(bench->rig.dataplane->maps, map, &key, value);
}

static const struct dp_generation zeroes; /* the largest value */

/* Returns the number of the filler that did not fit. */
static uint32_t overfill(const struct bench *bench, const struct bpf_map *map)
{
    uint32_t number = 0;

    while (write_filler(bench, map, number, &zeroes))
        assert_true(++number <= ROOM);
    return number;
}

static void let_it_retry(struct bench *bench)
{
    clock_run(&bench->rig.clock, bench->rig.clock.now + SECONDS(1));
}

static void open_small(struct bench *bench)
{
    setenv("SWERVE_BPF_MAP_SIZES",
           SIZED("ports", ROOM) SIZED(",prefixes", ROOM) SIZED(",destinations", ROOM)
               SIZED(",neighbors", ROOM) SIZED(",gateways", ROOM) SIZED(",sessions", ROOM)
                   SIZED(",aliases", ROOM) SIZED(",generations", ROOM) SIZED(",steps", ROOM),
           true);
    bench_open(bench);
    toggle_failure(&bench->rig, bench->hop, false);
}

static void every_map_takes_what_waited(void **state)
{
    struct bench bench;
    struct map_status status;
    struct dp_generation found;

    (void)state;
    open_small(&bench);

    const struct swerve_bpf *bpf = bench.rig.dataplane->bpf;
    const struct datagram ip = datagram_to(FAMILY_IPV4, bench.address);

    for (size_t i = 0; maps_status(bench.rig.dataplane->maps, i, &status); i++) {
        const struct bpf_map *map = bpf_object__find_map_by_name(bpf->obj, status.name);
        uint32_t refused = overfill(&bench, map);
        union map_key key = filler(map, refused);

        /* Written twice it waits once, and what is deleted meanwhile waits no longer. */
        assert_false(write_filler(&bench, map, refused, &zeroes));
        assert_false(write_filler(&bench, map, refused + 1, &zeroes));
        assert_int_equal(missing(&bench, map), 2);
        write_filler(&bench, map, refused + 1, NULL);
        let_it_retry(&bench);
        assert_int_equal(missing(&bench, map), 1);
        assert_int_equal(diverts(&bench, ip), map != bpf->maps.prefixes && map != bpf->maps.neighbors);

        write_filler(&bench, map, 0, NULL);
        let_it_retry(&bench);
        assert_int_equal(missing(&bench, map), 0);
        assert_int_equal(bpf_map_lookup_elem(bpf_map__fd(map), &key, &found), 0);
        assert_true(diverts(&bench, ip));
    }
    bench_close(&bench);
}

static void a_port_without_room_falls_back_until_there_is_some(void **state)
{
    struct bench bench;

    (void)state;
    open_small(&bench);

    struct dataplane *dataplane = bench.rig.dataplane;
    const struct bpf_map *map = dataplane->bpf->maps.ports;
    int ifindex = bench.primary.ifindex;

    dataplane_remove_port(dataplane, ifindex);
    write_filler(&bench, map, overfill(&bench, map), NULL);
    dataplane_set_port(dataplane, links_find(bench.rig.links, ifindex));

    struct port *port = table_find(&dataplane->ports, &ifindex);

    assert_int_equal(port->mode, DATAPLANE_KERNEL);
    assert_non_null(strstr(port->fallback_reason, "600 interfaces at most"));
    assert_true(dataplane_compare_attachment(dataplane, port, &(struct findings){0}));

    write_filler(&bench, map, 0, NULL);
    let_it_retry(&bench);
    assert_false(dataplane_compare_attachment(dataplane, port, &(struct findings){0}));
    dataplane_mend_port(dataplane, port);
    assert_int_equal(port->mode, DATAPLANE_XDP);
    assert_true(diverts(&bench, datagram_to(FAMILY_IPV4, bench.address)));
    assert_int_equal(dataplane_counters(dataplane, ifindex).repaired, 1);
    bench_close(&bench);
}

static void wrong_sizes_are_refused(void **state)
{
    static const char *const wrong[] = {"prefixes",    "prefixes=",  "prefixes=0", "prefixes=-1",
                                        "prefixes=9x", "nonesuch=9", "lanes=9",    "ports=9,,"};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        setenv("SWERVE_BPF_MAP_SIZES", wrong[i], true);

        struct programs programs = programs_load(DATAPLANE_TC);

        assert_true(programs.bad_sizes && programs.mode == DATAPLANE_KERNEL);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_map_takes_what_waited),
        cmocka_unit_test(a_port_without_room_falls_back_until_there_is_some),
        cmocka_unit_test(wrong_sizes_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
