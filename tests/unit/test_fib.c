/* From the RIB to the kernel, in both families and for both IGPs. A whole daemon runs in a network namespace,
 * and the test stands in for the IGPs. */
#include <sched.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "daemon/dataplane/dataplane.h"
#include "daemon/failover.h"
#include "daemon/fib/fib.h"
#include "daemon/kernel/nexthops.h"
#include "daemon/kernel/routes.h"
#include "daemon/verify/verifier.h"

#include <cmocka.h>

#define PATIENCE SECONDS(10)
#define ROOT 1
/* Also the interface indices of the links to them. The two are neighbours. */
#define NEAR 10
#define ASIDE 11

#define V4 "192.0.2.0/24"
#define V6 "2001:db8::/64"
#define SHOW_BOTH "ip route show " V4 "; ip -6 route show " V6

struct rig {
    struct daemon daemon;
    char folder[32], socket[64];
};

static const char *shell(const char *command)
{
    static char output[4096];
    FILE *pipe = popen(command, "r"); // NOLINT(cert-env33-c): the commands are fixed

    assert_non_null(pipe);
    output[fread(output, 1, sizeof output - 1, pipe)] = '\0';
    assert_int_equal(pclose(pipe), 0);
    return output;
}

static size_t occurrences(const char *text, const char *word)
{
    size_t count = 0;

    for (; (text = strstr(text, word)); text++)
        count++;
    return count;
}

static void turn(struct rig *rig, usec deadline, const char *awaited)
{
    if (monotonic_now() > deadline)
        fail_msg("waited in vain for %s", awaited);
    ev_run(rig->daemon.loop, EVRUN_NOWAIT);
}

static void wait_output(struct rig *rig, const char *command, const char *word, size_t count)
{
    for (usec deadline = monotonic_now() + PATIENCE; occurrences(shell(command), word) != count;)
        turn(rig, deadline, word);
}

static struct addr address_of(enum family family, int neighbor)
{
    return family == FAMILY_IPV4 ? addr_from_ipv4(0x0a000000 | neighbor)
                                 : (struct addr){FAMILY_IPV6, {0xfe, 0x80, [15] = neighbor}};
}

static struct prefix prefix_of(const char *text)
{
    struct prefix prefix;

    assert_true(prefix_parse(text, &prefix));
    return prefix;
}

static struct graph *triangle(void)
{
    static const graph_id nodes[] = {ROOT, NEAR, ASIDE};
    struct graph *graph = graph_new(ROOT, UINT16_MAX);

    for (size_t i = 0; i < COUNT_OF(nodes); i++) {
        for (size_t j = 0; j < COUNT_OF(nodes); j++)
            if (i != j)
                VEC_PUSH(&graph->edges, (struct graph_edge){nodes[i], nodes[j], .metric = 10});
        if (nodes[i] == ROOT)
            continue;
        VEC_PUSH(&graph->nodes, (struct graph_node){.id = nodes[i]});
        VEC_PUSH(&graph->hops, (struct graph_hop){.neighbor_id = nodes[i],
                                                  .ifindex = (int)nodes[i],
                                                  .gateway = address_of(FAMILY_IPV4, (int)nodes[i]),
                                                  .gateway6 = address_of(FAMILY_IPV6, (int)nodes[i])});
    }
    graph_finish(graph);
    return graph;
}

/* NEAR offers a prefix of each family. */
static void offer(struct rig *rig, int index)
{
    struct rib_scope *scope = &rig->daemon.rib->scopes[index];
    const struct prefix prefixes[] = {prefix_of(V4), prefix_of(V6)};

    rib_set_graph(scope, triangle());
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        rib_set_offers(scope, &prefixes[i], &(struct rib_offer){.node = NEAR, .rank = 1}, 1);
}

static void start(struct rig *rig, const char *config)
{
    rig->daemon = (struct daemon){.loop = ev_loop_new(0)};
    assert_true(
        daemon_start(&rig->daemon, config_parse(config, "test", false, &rig->daemon.logger), rig->socket));
}

static void stop(struct rig *rig)
{
    assert_int_equal(fib_status(rig->daemon.fib).errors, 0);
    daemon_stop(&rig->daemon);
    ev_loop_destroy(rig->daemon.loop);
    assert_int_equal(rmdir(rig->folder), 0);
    assert_string_equal(shell("ip nexthop"), "");
}

static void make_network(struct rig *rig)
{
    if (geteuid() != 0) {
        print_message("a network namespace needs root\n");
        skip();
    }
    *rig = (struct rig){.folder = "/tmp/swerve-XXXXXX"};
    assert_non_null(mkdtemp(rig->folder));
    snprintf(rig->socket, sizeof rig->socket, "%s/socket", rig->folder);
    assert_int_equal(unshare(CLONE_NEWNET), 0);
    shell("ip link set lo up; for i in 10 11; do ip link add p$i index $i up type veth peer q$i index 1$i; "
          "ip link set q$i up; done");
}

/* Checks that no route of ours was deleted before its successor was there. */
static void assert_no_gap(struct mnl_socket *news, int additions)
{
    _Alignas(struct nlmsghdr) char buffer[8192];
    uint32_t newest[2] = {0};

    while (mnl_socket_recvfrom(news, buffer, sizeof buffer) > 0) {
        const struct nlmsghdr *message = (const struct nlmsghdr *)buffer;
        const struct nlattr *found[RTA_NH_ID + 1];
        const struct rtmsg *header = netlink_parse(message, sizeof *header, found, COUNT_OF(found));
        uint32_t group = netlink_u32(found[RTA_NH_ID]), *last = &newest[header->rtm_family == AF_INET6];

        if (!nexthop_id_is_ours(group) || (message->nlmsg_flags & NLM_F_REPLACE))
            continue;
        if (message->nlmsg_type == RTM_DELROUTE) {
            assert_true(*last && *last != group);
        } else {
            *last = group;
            additions--;
        }
    }
    assert_int_equal(additions, 0);
}

static void routes_follow_the_winner_without_a_gap(void **state)
{
    struct rig rig;

    (void)state;
    make_network(&rig);
    start(&rig, "dataplane kernel\n");

    struct mnl_socket *news = mnl_socket_open2(NETLINK_ROUTE, SOCK_NONBLOCK);

    assert_int_equal(mnl_socket_bind(news, RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE, 0), 0);
    offer(&rig, SCOPE_ISIS_2);
    wait_output(&rig, SHOW_BOTH, "proto isis", 2);
    wait_output(&rig, SHOW_BOTH, "via fe80::b dev p11 weight 1", 1);
    offer(&rig, SCOPE_OSPF);
    wait_output(&rig, SHOW_BOTH, "proto ospf", 2);
    wait_output(&rig, "ip nexthop", "proto isis", 0);
    /* The offers stay, so this time the destination does too. */
    rib_set_graph(&rig.daemon.rib->scopes[SCOPE_OSPF], NULL);
    wait_output(&rig, SHOW_BOTH, "proto isis", 2);
    wait_output(&rig, "ip nexthop", "proto ospf", 0);
    assert_int_equal(occurrences(shell(SHOW_BOTH), "nhid"), 2);
    assert_no_gap(news, 6);
    mnl_socket_close(news);
    stop(&rig);
}

static void one_configured_protocol_serves_both(void **state)
{
    struct rig rig;

    (void)state;
    make_network(&rig);
    start(&rig, "dataplane kernel\nkernel protocol 200\n");
    offer(&rig, SCOPE_ISIS_1);
    wait_output(&rig, SHOW_BOTH, "proto 200", 2);
    assert_null(strstr(shell("ip nexthop"), "isis"));
    stop(&rig);
}

static void leftovers_of_both_protocols_go(void **state)
{
    struct rig rig;

    (void)state;
    make_network(&rig);
    shell("ip nexthop add id 0x53000001 via 10.0.0.10 dev p10 onlink proto ospf && "
          "ip nexthop add id 0x53000002 via fe80::a dev p10 proto isis && "
          "ip route add " V4 " nhid 0x53000001 proto ospf && ip route add " V6 " nhid 0x53000002 proto isis");
    start(&rig, "dataplane kernel\n");
    wait_output(&rig, SHOW_BOTH "; ip nexthop", "proto", 0);
    stop(&rig);
}

static void ipv6_routes_yield_to_subnets_and_return(void **state)
{
    struct rig rig;

    (void)state;
    make_network(&rig);
    start(&rig, "dataplane kernel\n");
    offer(&rig, SCOPE_ISIS_2);
    wait_output(&rig, SHOW_BOTH, "proto isis", 2);
    shell("ip address add 2001:db8::1/64 dev p11 nodad");
    wait_output(&rig, SHOW_BOTH, "proto isis", 1);
    shell("ip address del 2001:db8::1/64 dev p11");
    wait_output(&rig, SHOW_BOTH, "proto isis", 2);
    shell("ip route del " V6 " proto isis");
    wait_output(&rig, SHOW_BOTH, "proto isis", 2);
    stop(&rig);
}

static void wait_mirrored(struct rig *rig, size_t count)
{
    const size_t *known = &rig->daemon.kernel_routes->counts[FAMILY_IPV6][SOURCE_STATIC];

    for (usec deadline = monotonic_now() + PATIENCE; *known != count;)
        turn(rig, deadline, "the mirror");
}

static void ipv6_next_hops_of_others_come_and_go_singly(void **state)
{
    const struct prefix prefix = prefix_of(V6);
    struct rig rig;

    (void)state;
    make_network(&rig);
    shell("ip route add " V6 " proto static nexthop via fe80::1 dev p10 nexthop via fe80::2 dev p10");
    start(&rig, "dataplane kernel\n");
    wait_mirrored(&rig, 2);
    shell("ip route append " V6 " proto static via fe80::3 dev p11");
    wait_mirrored(&rig, 3);
    shell("ip route del " V6 " via fe80::1 dev p10");
    wait_mirrored(&rig, 2);
    shell("ip route replace " V6 " proto static via fe80::4 dev p11");
    wait_mirrored(&rig, 1);
    assert_string_equal(addr_text(&kernel_routes_find(rig.daemon.kernel_routes, &prefix)->gateway).s,
                        "fe80::4");
    stop(&rig);
}

static void a_session_fails_both_families_unless_each_has_one(void **state)
{
    struct watch watch = {NEAR, address_of(FAMILY_IPV6, NEAR), .other = address_of(FAMILY_IPV4, NEAR),
                          .state = WATCH_UP};
    struct rig rig;

    (void)state;
    make_network(&rig);
    start(&rig, "dataplane kernel\n");
    offer(&rig, SCOPE_ISIS_2);
    failover_watch(rig.daemon.failover, &watch);
    wait_output(&rig, SHOW_BOTH, "dev p11", 2);
    wait_output(&rig, SHOW_BOTH, "dev p10", 2);
    watch.state = WATCH_TIMED_OUT;
    failover_watch(rig.daemon.failover, &watch);
    wait_output(&rig, SHOW_BOTH, "dev p10", 0);
    failover_watch(rig.daemon.failover, &(struct watch){NEAR, watch.other, .state = WATCH_UP});
    wait_output(&rig, SHOW_BOTH, "via 10.0.0.10 dev p10", 1);
    failover_watch(rig.daemon.failover, &(struct watch){NEAR, watch.other, .state = WATCH_TIMED_OUT});
    assert_int_equal(failover_total(rig.daemon.failover, CAUSE_BFD_TIMEOUT), 1);
    failover_watch(rig.daemon.failover, &(struct watch){NEAR, watch.other, .state = WATCH_UP});
    failover_unwatch(rig.daemon.failover, NEAR, &watch.other);
    wait_output(&rig, SHOW_BOTH, "dev p10", 0);
    failover_unwatch(rig.daemon.failover, NEAR, &watch.peer);
    wait_output(&rig, SHOW_BOTH, "dev p10", 2);
    stop(&rig);
}

static struct findings verify(struct rig *rig)
{
    uint64_t ticket = verifier_request(rig->daemon.verifier);
    const struct verdict *verdict;

    for (usec deadline = monotonic_now() + PATIENCE;
         !(verdict = verifier_verdict(rig->daemon.verifier, ticket));)
        turn(rig, deadline, "the verdict");
    assert_true(verdict->settled);
    return verdict->findings;
}

#define GROUP "$(ip route show " V4 " | awk '{print $3; exit}')"
#define MEMBER "$(ip nexthop show dev p10 | awk '/ 10.0/ {print $2}')"

/* The daemon hears no news of routes and nexthops here, so only a comparison can find these. */
static void verifying_finds_each_difference_and_only_the_audit_heals(void **state)
{
    static const struct {
        const char *command, *problem;
        enum drift kind;
    } cases[] = {
        {"ip -6 route delete " V6, "is missing, and should use group", DRIFT_ROUTES},
        {"ip route add 198.51.100.0/24 proto ospf metric 110 nhid " GROUP, "should not be there",
         DRIFT_ROUTES},
        {"ip nexthop replace id " GROUP " group " MEMBER ",7 type resilient", "other members",
         DRIFT_NEXTHOPS},
        {"ip nexthop replace id " MEMBER " via 10.0.0.99 dev p10 onlink proto ospf", "differs",
         DRIFT_NEXTHOPS},
        {"ip nexthop add id 1409286143 dev p10 proto ospf", "should not be there", DRIFT_NEXTHOPS},
        {"ip route add 203.0.113.0/24 dev p10", "has come", DRIFT_OTHER_ROUTES},
        {"ip route delete 203.0.113.0/24", "has gone", DRIFT_OTHER_ROUTES},
    };
    struct rig rig;

    (void)state;
    make_network(&rig);
    /* A new address would have the daemon read everything back. */
    shell("timeout 30 sh -c 'until ip -6 address show -tentative | grep -c fe80 | grep -qx 4; do sleep 0.1; "
          "done'");
    start(&rig, "");
    offer(&rig, SCOPE_OSPF);
    wait_output(&rig, SHOW_BOTH, "proto ospf", 2);
    assert_int_equal(mnl_socket_bind(rig.daemon.kernel_routes->socket, 0,
                                     mnl_socket_get_portid(rig.daemon.kernel_routes->socket)),
                     0);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct findings findings = verify(&rig);
        uint64_t healed = rig.daemon.healed[cases[i].kind];

        assert_int_equal(findings_total(&findings), 0);
        shell(cases[i].command);
        for (int again = 0; again < 2; again++) {
            findings = verify(&rig);
            assert_int_equal(findings_total(&findings), 1);
            assert_int_equal(findings.list[0].kind, cases[i].kind);
            assert_non_null(strstr(findings.list[0].problem, cases[i].problem));
        }
        verifier_audit_soon(rig.daemon.verifier);
        for (usec deadline = monotonic_now() + PATIENCE; rig.daemon.healed[cases[i].kind] == healed;)
            turn(&rig, deadline, cases[i].command);
    }
    stop(&rig);
}

static void a_lost_filter_is_a_difference(void **state)
{
    struct findings findings = {0};
    struct rig rig;

    (void)state;
    make_network(&rig);
    start(&rig, "");

    struct dataplane *dataplane = rig.daemon.dataplane;

    dataplane_set_port(dataplane, links_find(rig.daemon.links, NEAR));

    const struct port *port = table_find(&dataplane->ports, &(int){NEAR});

    assert_true(dataplane_compare_attachment(dataplane, port, &findings));
    shell("tc filter delete dev p10 egress");
    assert_false(dataplane_compare_attachment(dataplane, port, &findings));
    assert_string_equal(findings.list[0].problem, "lacks our tc egress program");
    stop(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(routes_follow_the_winner_without_a_gap),
        cmocka_unit_test(one_configured_protocol_serves_both),
        cmocka_unit_test(leftovers_of_both_protocols_go),
        cmocka_unit_test(ipv6_routes_yield_to_subnets_and_return),
        cmocka_unit_test(ipv6_next_hops_of_others_come_and_go_singly),
        cmocka_unit_test(a_session_fails_both_families_unless_each_has_one),
        cmocka_unit_test(verifying_finds_each_difference_and_only_the_audit_heals),
        cmocka_unit_test(a_lost_filter_is_a_difference),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
