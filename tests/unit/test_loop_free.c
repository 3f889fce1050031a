/* Loop-free convergence, judged by many trials. SEEDS=N in the environment tries that many of each kind, and
 * FIRST_SEED=N starts there. */
#include "tests/unit/trial.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define SEEDS 10

static uint64_t from_environment(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);

    return text ? strtoull(text, NULL, 10) : otherwise;
}

/* Of the trials of one story. */
struct tally {
    unsigned lossy, looping, waiting_far_off, unrelated;
};

typedef void judge_fn(const struct trial *trial);

/* One pair of graphs in 5,461 shares a generation's id, which costs the marks their table for a while. */
static struct tally tell(const struct story *story, judge_fn *judge)
{
    uint64_t first = from_environment("FIRST_SEED", 1), count = from_environment("SEEDS", SEEDS);
    struct tally tally = {0};

    for (uint64_t seed = first; seed < first + count; seed++) {
        struct trial trial = trial_run(story, seed);

        if (trial.clashed)
            continue;
        if (judge)
            judge(&trial);
        tally.lossy += trial_latest(trial.losing_until) > 0;
        tally.looping += trial.looped;
        tally.waiting_far_off += trial.waited_far_off;
        tally.unrelated += trial.unrelated;
    }
    return tally;
}

static void nothing_is_lost(const struct trial *trial)
{
    trial_check(trial, !trial_latest(trial->losing_until), "a packet is lost");
    trial_check(trial, !trial->lost_in_flight, "a packet in flight is lost");
}

/* Without any wait, loss can last until the last router has converged. */
static void no_outage_is_prolonged(const struct trial *trial)
{
    trial_check(trial, trial_latest(trial->losing_until) <= trial->converged, "the wait prolongs an outage");
}

static void nothing_repaired_is_lost(const struct trial *trial)
{
    trial_check(trial, !trial_latest(trial->covered_losing_until), "a packet that a repair covers is lost");
    trial_check(trial, !trial->lost_in_flight, "a packet in flight is lost");
    no_outage_is_prolonged(trial);
}

static void nothing_waits_for_both(const struct trial *trial)
{
    if (trial->unrelated)
        no_outage_is_prolonged(trial);
}

static void only_repairing_routers_wait(const struct trial *trial)
{
    trial_check(trial, !trial->waited_far_off, "a router waits although no neighbour of its own has failed");
}

static const struct story planned[] = {
    {"a link heals", LINK_FAILS, .course = IS_UNDONE},
    {"a router returns", ROUTER_FAILS, .course = IS_UNDONE},
    {"a group heals", GROUP_FAILS, .course = IS_UNDONE},
    {"cost-out", LINK_COSTS_OUT, .course = HAPPENS},
    {"cost-in", LINK_COSTS_OUT, .course = IS_UNDONE},
    {"a cost flaps", LINK_COSTS_OUT, .course = FLAPS},
    {"one end changes a cost", LINK_COSTS_OTHERWISE, .course = HAPPENS},
    {"max-metric", ROUTER_TAKES_MAX_METRIC, .course = HAPPENS},
    {"max-metric ends", ROUTER_TAKES_MAX_METRIC, .course = IS_UNDONE},
    {"overload", ROUTER_OVERLOADS, .course = HAPPENS},
    {"overload ends", ROUTER_OVERLOADS, .course = IS_UNDONE},
};

static const struct story failures[] = {
    {"a link fails", LINK_FAILS, .course = HAPPENS},
    {"a router fails", ROUTER_FAILS, .course = HAPPENS},
    {"a group fails", GROUP_FAILS, .course = HAPPENS},
    {"a link flaps", LINK_FAILS, .course = FLAPS},
};

static void heals_and_planned_changes_lose_nothing(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(planned); i++)
        assert_true(tell(&planned[i], nothing_is_lost).waiting_far_off);
}

static void failures_lose_only_what_no_repair_covers(void **state)
{
    unsigned lossy = 0;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(failures); i++)
        lossy += tell(&failures[i], nothing_repaired_is_lost).lossy;
    assert_true(lossy);
}

static void with_the_local_delay_alone_the_same_seeds_loop(void **state)
{
    static const struct story stories[] = {
        {"cost-out alone", LINK_COSTS_OUT, HAPPENS, .local_delay_only = true},
        {"cost-in alone", LINK_COSTS_OUT, IS_UNDONE, .local_delay_only = true},
        {"a link heals alone", LINK_FAILS, IS_UNDONE, .local_delay_only = true},
        {"a router fails alone", ROUTER_FAILS, HAPPENS, .local_delay_only = true},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(stories); i++)
        assert_true(tell(&stories[i], NULL).looping);
}

static void an_unrelated_failure_ends_the_wait(void **state)
{
    static const struct story stories[] = {
        {"two links fail", LINK_FAILS, .course = MEETS_ANOTHER},
        {"a link fails during a cost-out", LINK_COSTS_OUT, .course = MEETS_ANOTHER},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(stories); i++)
        assert_true(tell(&stories[i], nothing_waits_for_both).unrelated);
}

static void beside_a_stock_router_only_the_local_delay_is_left(void **state)
{
    static const struct story stories[] = {
        {"a link fails beside a stock router", LINK_FAILS, HAPPENS, .stock = true},
        {"cost-out beside a stock router", LINK_COSTS_OUT, HAPPENS, .stock = true},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(stories); i++)
        tell(&stories[i], only_repairing_routers_wait);
}

/* Cases too rare for the few seeds above. */
static void rare_cases_hold_too(void **state)
{
    static const struct {
        struct story story;
        uint64_t seed;
        judge_fn *judge;
    } cases[] = {
        {{"a router leaves the destination's LAN", LINK_FAILS, .course = HAPPENS},
         17,
         nothing_repaired_is_lost},
        {{"only the backup on the LAN avoids the router", ROUTER_FAILS, .course = HAPPENS},
         71,
         nothing_repaired_is_lost},
        {{"the other backup ends at the failed router", ROUTER_FAILS, .course = HAPPENS},
         87,
         nothing_repaired_is_lost},
        {{"a group holds the neighbour's LAN port", GROUP_FAILS, .course = HAPPENS},
         5,
         nothing_repaired_is_lost},
        {{"half a group's failure offers a worse repair", GROUP_FAILS, .course = HAPPENS},
         103,
         nothing_repaired_is_lost},
        {{"a repair's target leaves the LAN", GROUP_FAILS, .course = HAPPENS}, 215, nothing_repaired_is_lost},
        {{"a group's parallel link heals by halves", GROUP_FAILS, .course = IS_UNDONE}, 21, nothing_is_lost},
        {{"two routers take each other for alternates", LINK_FAILS, .course = MEETS_ANOTHER},
         125,
         no_outage_is_prolonged},
        {{"an alternate is chosen during the wait", LINK_FAILS, .course = MEETS_ANOTHER},
         140,
         no_outage_is_prolonged},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct trial trial = trial_run(&cases[i].story, cases[i].seed);

        cases[i].judge(&trial);
    }
}

/* The example of section 2 of Choudhury's paper */

struct example {
    struct sharing sharing;
    struct shares shares[4], seconds[4];
    usec since;
};

static void watch_example(void *context, const struct simulator *simulator)
{
    struct example *example = context;
    double seconds = (double)(simulator_now(simulator) - example->since) / SECONDS(1);

    sharing_aim(&example->sharing, 4);
    for (uint32_t from = 0; from < 4; from++) {
        example->seconds[from].dropped += seconds * example->shares[from].dropped;
        example->seconds[from].looping += seconds * example->shares[from].looping;
        example->shares[from] = sharing_from(&example->sharing, from, (struct mark){0});
    }
    example->since = simulator_now(simulator);
}

/* R1 to R5 are routers 0 to 4, with costs that give the paths of its text, and converge at its times. */
static void the_papers_chronology_comes_out(void **state)
{
    static const uint32_t links[][3] = {{2, 4, 1}, {0, 1, 1}, {0, 2, 1}, {0, 3, 1}, {1, 4, 4}, {3, 4, 4}};
    static const unsigned converges[] = {7900, 5400, 6800, 8500, 5800};
    struct network network = {0};

    (void)state;
    network_add_routers(&network, 5);
    for (size_t i = 0; i < COUNT_OF(links); i++)
        network_add_link(&network, links[i][0], links[i][1], links[i][2], links[i][2]);

    struct condition before = condition_new(&network), after = condition_new(&network);
    struct simulator *simulator = simulator_new(&network, REPAIR_OFF, NULL, 0, &before);
    struct example example = {.sharing = sharing_new(simulator)};

    after.failures.links[0] = true;
    simulator_schedule(simulator, (struct happening){0, NETWORK_CHANGES, .condition = &after});
    for (uint32_t router = 0; router < 5; router++) {
        simulator_schedule(simulator,
                           (struct happening){SECONDS(3), ROUTER_HEARS, router, 2, .condition = &after});
        simulator_schedule(simulator, (struct happening){MILLISECONDS(converges[router]), ROUTER_COMPUTES,
                                                         .router = router});
    }
    simulator_run(simulator, watch_example, &example);
    /* All but R2's loops from 6.8 s to 7.9 s, and half of it until 8.5 s. */
    for (uint32_t from = 0; from < 4; from++) {
        assert_float_equal(example.seconds[from].dropped, (from == 1 ? 5.4 : 6.8), 0.001);
        assert_float_equal(example.seconds[from].looping, (from == 1 ? 0 : 1.1 + 0.3), 0.001);
    }
    sharing_free(&example.sharing);
    simulator_free(simulator);
    condition_free(&before);
    condition_free(&after);
    network_free(&network);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(heals_and_planned_changes_lose_nothing),
        cmocka_unit_test(failures_lose_only_what_no_repair_covers),
        cmocka_unit_test(with_the_local_delay_alone_the_same_seeds_loop),
        cmocka_unit_test(an_unrelated_failure_ends_the_wait),
        cmocka_unit_test(beside_a_stock_router_only_the_local_delay_is_left),
        cmocka_unit_test(rare_cases_hold_too),
        cmocka_unit_test(the_papers_chronology_comes_out),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
