/* `max-lsp`. While a level's database is incomplete, its LSP has the overload bit (RFC 1142 7.3.19). */
#include "proto/isis/instance.h"

static struct isis_level *level_of(const struct overflow *overflow)
{
    return CONTAINER_OF(overflow, struct isis_level, overflow);
}

static void change_head(struct overflow *overflow)
{
    isis_head_changed(level_of(overflow)->isis);
}

/* A neighbour sends what our CSNPs do not list. On a LAN that is not ours, the DIS's show what we lack. */
static void send_csnps(struct overflow *overflow)
{
    const struct isis_level *level = level_of(overflow);

    VEC_EACH (circuit, &level->isis->circuits) {
        struct isis_lane *lane = isis_lane_at(*circuit, level);

        if (lane->up_count && ((*circuit)->settings.point_to_point || lane->is_dis))
            isis_csnp_soon(lane);
    }
}

static bool awaits_lsps(const struct overflow *overflow)
{
    const struct isis_level *level = level_of(overflow);
    usec quiet = isis_now(level->isis) - MAX(overflow->since, level->last_news), needed = SECONDS(2);

    VEC_EACH (circuit, &level->isis->circuits) {
        const struct isis_lane *lane = isis_lane_at(*circuit, level);

        if (lane->up_count && !(*circuit)->settings.point_to_point && !lane->is_dis)
            needed = MAX(needed, SECONDS(isis_lane_settings(lane)->csnp_interval + 1));
    }
    return quiet < needed;
}

void isis_overflow_init(struct isis_level *level)
{
    static const struct overflow_protocol protocols[ISIS_LEVELS] = {
        {"isis level-1", "max-lsp", change_head, send_csnps, awaits_lsps},
        {"isis level-2", "max-lsp", change_head, send_csnps, awaits_lsps},
    };

    overflow_init(&level->overflow, level->isis->host.clock, &level->isis->host.logger, &level->lsps,
                  &protocols[level->number - 1]);
}

bool isis_overflow_admit(struct isis_level *level, isis_lsp_id id)
{
    return isis_is_own(level->isis, id) || overflow_admit(&level->overflow, (uint8_t)id == 0);
}

bool isis_overflow_admit_change(const struct isis_lsp *held, size_t size)
{
    return size <= held->pdu.whole.left ||
           overflow_admit_growth(&held->level->overflow, (uint8_t)held->id == 0);
}
