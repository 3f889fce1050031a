/* An instance's life, its settings, and its set of circuits. */
#include "proto/base/codepoints.h"
#include "proto/isis/instance.h"

struct isis_settings isis_default_settings(void)
{
    const struct isis_level_settings level = {.lifetime = 1200, .refresh_interval = 900};

    return (struct isis_settings){
        .lsp_size = 1497,
        .send_attached = true,
        .code_points = {ISIS_SUB_TLV_RMRC, ISIS_SUB_TLV_RMRC_LINK, ISIS_TLV_CONGESTION},
        .levels = {level, level},
        .pace = pace_defaults,
    };
}

struct isis *isis_new(const struct isis_host *host, isis_system_id system_id, uint8_t levels,
                      const struct isis_settings *settings)
{
    struct isis *isis = NEW(struct isis);

    isis->host = *host;
    isis->system_id = system_id;
    isis->level_set = levels;
    isis->settings = *settings;
    isis->started = host->clock->now;
    isis->random = host->seed;
    isis->told_of_key = LONG_AGO;
    pace_queue_init(&isis->queue, &isis->settings.pace.queue);
    pace_congestion_init(&isis->congestion, host->clock, isis_congestion_changed);
    pace_gate_init(&isis->gate, host->clock, &isis->settings.pace.most_synchronizing, isis_flooding_admit);
    for (unsigned number = 1; number <= ISIS_LEVELS; number++) {
        struct isis_level *level = &isis->levels[number - 1];

        level->isis = isis;
        level->number = number;
        level->enabled = levels & number;
        level->lsps = TABLE_OF(struct isis_lsp, id);
        level->spf = pace_spf_new();
        timer_init(&level->head_timer, host->clock, isis_head_timer_fired);
        timer_init(&level->graph_timer, host->clock, isis_graph_timer_fired);
        isis_overflow_init(level);
        isis_origins_init(level);
        isis_prefixes_init(level);
        isis_offers_init(level);
        isis_leaks_init(level);
    }
    isis_restart_init(isis);
    isis_head_changed(isis);
    return isis;
}

void isis_configure(struct isis *isis, const struct isis_settings *settings)
{
    const struct isis_settings old = isis->settings;
    bool same_areas = isis_areas_equal(&old.areas, &settings->areas);

    isis->settings = *settings;
    ISIS_EACH_LEVEL (level, isis) {
        const struct isis_level_settings *was = &old.levels[level->number - 1],
                                         *now = isis_level_settings(level);
        bool same_key = isis_key_equal(&was->key, &now->key);

        if (!same_key || old.lsp_size != settings->lsp_size)
            isis_fragments_refit(level);
        if (!same_key || was->lifetime != now->lifetime || was->refresh_interval != now->refresh_interval)
            isis_origins_review(level, true);
        if (!same_areas || old.ignore_attached != settings->ignore_attached ||
            memcmp(&old.code_points, &settings->code_points, sizeof old.code_points) != 0)
            isis_topology_changed(level);
    }
    VEC_EACH (circuit, &isis->circuits)
        isis_circuit_review(*circuit);
    if (old.leak_down != settings->leak_down || old.overload != settings->overload)
        isis_leaks_review(isis);
    isis_review_waits(isis);
    isis_head_changed(isis);
}

void isis_set_debugging(struct isis *isis, unsigned topics)
{
    isis->host.logger.topics = topics;
}

size_t isis_clear_adjacencies(struct isis *isis, const isis_system_id *system)
{
    size_t count = 0;

    VEC_EACH (circuit, &isis->circuits)
        LIST_EACH (adjacency, &(*circuit)->adjacencies, struct isis_adjacency, link)
            if (!system || adjacency->system == *system) {
                isis_adjacency_end(adjacency, "it was cleared");
                count++;
            }
    return count;
}

void isis_say_goodbye(struct isis *isis)
{
    VEC_EACH (circuit, &isis->circuits)
        isis_hello_goodbye(*circuit);
}

/* Circuits */

struct isis_circuit *isis_circuit_find(const struct isis *isis, int ifindex)
{
    struct isis_circuit **all = isis->circuits.items;
    size_t place = FIRST_NOT_BEFORE(at, 0, isis->circuits.count, all[at]->settings.ifindex < ifindex);

    return place < isis->circuits.count && all[place]->settings.ifindex == ifindex ? all[place] : NULL;
}

static int compare_circuits(const void *left, const void *right)
{
    const struct isis_circuit *const *a = left, *const *b = right;

    return COMPARE((*a)->settings.ifindex, (*b)->settings.ifindex);
}

void isis_circuit_set(struct isis *isis, const struct isis_circuit_settings *settings)
{
    struct isis_circuit *circuit = isis_circuit_find(isis, settings->ifindex);

    if (!circuit) {
        circuit = isis_circuit_new(isis, settings->ifindex);
        VEC_PUSH(&isis->circuits, circuit);
        VEC_SORT(&isis->circuits, compare_circuits);
    }
    isis_circuit_update(circuit, settings);
}

void isis_circuit_remove(struct isis *isis, int ifindex)
{
    struct isis_circuit *circuit = isis_circuit_find(isis, ifindex);
    size_t kept = 0;

    if (!circuit)
        return;

    struct isis_circuit_settings down = circuit->settings;

    down.up = false;
    isis_circuit_update(circuit, &down);
    VEC_EACH (other, &isis->circuits)
        if (*other != circuit)
            isis->circuits.items[kept++] = *other;
    isis->circuits.count = kept;
    isis_circuit_free(circuit);
}

void isis_free(struct isis *isis)
{
    if (!isis)
        return;
    isis->host.logger = (struct logger){0};
    isis->host.installed = NULL;
    while (isis->circuits.count)
        isis_circuit_remove(isis, isis->circuits.items[0]->settings.ifindex);
    VEC_FREE(&isis->circuits);
    restart_stop(&isis->restart);
    pace_queue_clear(&isis->queue);
    pace_congestion_stop(&isis->congestion);
    ISIS_EACH_LEVEL (level, isis) {
        timer_stop(&level->head_timer);
        timer_stop(&level->graph_timer);
        VEC_FREE(&level->subnets);
        scan_stop(&level->leak_review);
        isis_offers_free(level);
        isis_prefixes_free(level);
        isis_origins_free(level);
        isis_database_free(level);
    }
    VEC_FREE(&isis->scratch);
    free(isis);
}
