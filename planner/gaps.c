#include "planner/gaps.h"

static const struct {
    const char *name, *text;
} reasons[GAP_REASONS] = {
    [GAP_BRIDGE] = {"bridge", "Links that are the only way between two parts of the network"},
    [GAP_CUT_ROUTER] = {"cut-router", "Routers that are the only way between two parts of the network"},
    [GAP_SPLITTING_GROUP] = {"splitting-group", "Shared risk groups whose failure splits the network"},
    [GAP_NO_BACKUP] = {"no-backup", "A way is left, but no alternate or backup topology has it"},
    [GAP_COSTED_OUT] = {"costed-out", "A way is left, but it is costed out"},
    [GAP_BACKUP_FAILS] = {"backup-fails", "A way is left, but the backup meets the failure too"},
    [GAP_LOOP] = {"loop", "A way is left, but an unmarked alternate loops until the network converges"},
};

static enum gap_reason reason_of(const struct coverage_case *miss)
{
    static const enum gap_reason splits[] = {
        [FAILURE_LINK] = GAP_BRIDGE, [FAILURE_NODE] = GAP_CUT_ROUTER, [FAILURE_GROUP] = GAP_SPLITTING_GROUP};

    if (!miss->repairable)
        return splits[miss->kind];
    if (miss->verdict == VERDICT_LOOP)
        return GAP_LOOP;
    if (miss->path->backup.kind != REPAIR_NONE)
        return GAP_BACKUP_FAILS;
    return miss->path->reason == UNPROTECTED_COSTED_OUT ? GAP_COSTED_OUT : GAP_NO_BACKUP;
}

void gaps_add(void *context, const struct coverage_case *miss)
{
    struct gaps *gaps = context;
    struct gap added = {reason_of(miss), miss->kind, miss->group, 1, miss->router, miss->destination};

    if (miss->kind == FAILURE_LINK)
        added.failed = network_link_of(miss->path->primary.ifindex);
    if (miss->kind == FAILURE_NODE)
        added.failed = network_node_of(miss->path->primary.neighbor);
    /* A failure's cases come in runs, so the search is short from the end. */
    for (size_t i = gaps->all.count; i--;) {
        struct gap *gap = &gaps->all.items[i];

        if (gap->reason == added.reason && gap->kind == added.kind && gap->failed == added.failed) {
            gap->cases++;
            return;
        }
    }
    VEC_PUSH(&gaps->all, added);
}

static int compare_gaps(const void *left, const void *right)
{
    const struct gap *a = left, *b = right;

    if (a->reason != b->reason)
        return COMPARE(a->reason, b->reason);
    if (a->cases != b->cases)
        return COMPARE(b->cases, a->cases);
    return a->kind != b->kind ? COMPARE(a->kind, b->kind) : COMPARE(a->failed, b->failed);
}

void gaps_sort(struct gaps *gaps)
{
    VEC_SORT(&gaps->all, compare_gaps);
}

const char *gap_reason_name(enum gap_reason reason)
{
    return reasons[reason].name;
}

const char *gap_reason_text(enum gap_reason reason)
{
    return reasons[reason].text;
}
