#include "daemon/dataplane/counters.h"

#include <bpf/bpf.h>

#include "proto/base/util.h"

#include <swerve.skel.h>

static size_t processors(void)
{
    return MAX(libbpf_num_possible_cpus(), 1);
}

/* One for each processor. The caller frees them. */
static struct dp_lane *read_lanes(struct swerve_bpf *bpf, uint32_t ifindex)
{
    struct dp_lane *lanes = NEW_ARRAY(struct dp_lane, processors());

    bpf_map_lookup_elem(bpf_map__fd(bpf->maps.lanes), &(uint32_t){ifindex % DP_LANES}, lanes);
    return lanes;
}

/* The owner 0 is none. */
static void hand_lane_over(struct swerve_bpf *bpf, uint32_t ifindex, uint32_t from, uint32_t to)
{
    struct dp_lane *lanes = read_lanes(bpf, ifindex);

    if (lanes->ifindex == from) {
        for (size_t i = 0; i < processors(); i++)
            lanes[i] = (struct dp_lane){.ifindex = to};
        bpf_map_update_elem(bpf_map__fd(bpf->maps.lanes), &(uint32_t){ifindex % DP_LANES}, lanes, BPF_ANY);
    }
    free(lanes);
}

void counters_add(struct swerve_bpf *bpf, uint32_t ifindex)
{
    struct port_counters *zeroes = NEW_ARRAY(struct port_counters, processors());

    bpf_map_update_elem(bpf_map__fd(bpf->maps.counters), &ifindex, zeroes, BPF_NOEXIST);
    free(zeroes);
    hand_lane_over(bpf, ifindex, 0, ifindex);
}

void counters_remove(struct swerve_bpf *bpf, uint32_t ifindex)
{
    bpf_map_delete_elem(bpf_map__fd(bpf->maps.counters), &ifindex);
    hand_lane_over(bpf, ifindex, ifindex, 0);
}

static void add(struct port_counters *sum, const struct port_counters *part)
{
    sum->forwarded += part->forwarded;
    sum->repaired += part->repaired;
    sum->passed += part->passed;
    sum->dropped += part->dropped;
    sum->marked += part->marked;
}

struct port_counters counters_read(struct swerve_bpf *bpf, uint32_t ifindex)
{
    struct port_counters sum = {0}, *each = NEW_ARRAY(struct port_counters, processors());
    struct dp_lane *lanes = read_lanes(bpf, ifindex);

    bpf_map_lookup_elem(bpf_map__fd(bpf->maps.counters), &ifindex, each);
    for (size_t i = 0; i < processors(); i++) {
        add(&sum, &each[i]);
        if (lanes[i].ifindex == ifindex)
            add(&sum, &lanes[i].counters);
    }
    free(each);
    free(lanes);
    return sum;
}
