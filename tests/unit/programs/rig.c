#include "tests/unit/programs/rig.h"

#include <sched.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <bpf/bpf.h>

#define FAR_END 1000 /* plus a port's interface index: that of its veth's other end */

/* Building the rig */

static void switch_on(const char *path)
{
    FILE *setting = fopen(path, "w");

    assert_non_null(setting);
    fputs("1", setting);
    assert_int_equal(fclose(setting), 0);
}

static void make_ports(const struct rig *rig)
{
    int ifindex = 0;

    assert_int_equal(unshare(CLONE_NEWNET), 0);

    switch_on("/proc/sys/net/ipv4/ip_forward");
    switch_on("/proc/sys/net/ipv6/conf/all/forwarding");

    FILE *ip = popen("ip -batch -", "w"); // NOLINT(cert-env33-c): the command is fixed
    assert_non_null(ip);
    fputs("link set lo up\n", ip);
    VEC_EACH (hop, &rig->rib->scopes->graph->hops) {
        const struct next_hop via = next_hop_of(hop, FAMILY_IPV4);

        if (ifindex != hop->ifindex) {
            ifindex = hop->ifindex;
            fprintf(ip, "link add p%d index %d address 02:00:00:00:%x:%x up type veth peer p%d index %d\n",
                    ifindex, ifindex, ifindex, (unsigned)network_id(rig->router), FAR_END + ifindex,
                    FAR_END + ifindex);
            fprintf(ip, "link set p%d up\n", FAR_END + ifindex);
        }
        for (enum family family = FAMILY_IPV4; family <= FAMILY_IPV6; family++) {
            struct addr gateway = next_hop_of(hop, family).gateway,
                        subnet = in_family(family, address_of(&via, 0));

            fprintf(ip, "neighbor add %s lladdr 02:00:00:00:%x:%x dev p%d\n", addr_text(&gateway).s, ifindex,
                    (unsigned)via.neighbor, ifindex);
            fprintf(ip, "route add %s/%zu via %s dev p%d onlink\n", addr_text(&subnet).s,
                    8 * addr_size(&subnet) - 8, addr_text(&gateway).s, ifindex);
        }
    }
    assert_int_equal(pclose(ip), 0);
}

static void set_destination(struct tables *tables, const struct rib_destination *destination, uint32_t node)
{
    tables_set_destination(tables, destination);
    for (size_t i = 0; i < destination->path_count; i++) {
        struct addr address =
            in_family(destination->family, address_of(&destination->paths[i].primary, node));

        tables_set_prefix(tables, &(struct prefix){address, 8 * addr_size(&address)}, destination->id);
    }
}

/* The model speaks IPv4 alone. The twin has the same paths, by link-local gateways. */
static void set_ipv6_twin(struct tables *tables, const struct rib_destination *destination, uint32_t node)
{
    struct path *paths = NEW_ARRAY(struct path, MAX_PATHS);
    struct rib_destination twin = {
        .id = ~destination->id, .family = FAMILY_IPV6, .paths = paths, .path_count = destination->path_count};

    for (size_t i = 0; i < twin.path_count; i++) {
        paths[i] = destination->paths[i];
        paths[i].primary.gateway = link_local_of(&paths[i].primary.gateway);
        paths[i].backup.via.gateway = link_local_of(&paths[i].backup.via.gateway);
        paths[i].lan_backup.via.gateway = link_local_of(&paths[i].lan_backup.via.gateway);
    }
    set_destination(tables, &twin, node);
    free(paths);
}

static void fill_maps(struct rig *rig)
{
    struct tables *tables = rig->dataplane->tables;

    VEC_EACH (hop, &rig->rib->scopes->graph->hops) {
        dataplane_set_port(rig->dataplane, links_find(rig->links, hop->ifindex));
        dataplane_accept_marks(rig->dataplane, hop->ifindex, true, SENDER);
        /* Whichever of the two has a session speaks for the other. */
        tables_set_alias(tables, hop->ifindex, &hop->gateway, &hop->gateway6);
        tables_set_alias(tables, hop->ifindex, &hop->gateway6, &hop->gateway);
    }
    tables_set_neighbors(tables, rig->rib);
    tables_set_generations(tables, rig->rib);
    for (uint32_t node = 0; node < rig->network.nodes.count; node++) {
        struct prefix prefix = model_prefix_of(node);
        const struct rib_destination *destination = rib_find(rig->rib, &prefix)->destination;

        set_destination(tables, destination, node);
        set_ipv6_twin(tables, destination, node);
    }
    tables_commit(tables);
}

static bool has_both_backups(const struct rig *rig)
{
    const struct model_route *routes = rig->model->routers[rig->router].routes;

    for (uint32_t node = 0; node < rig->network.nodes.count; node++)
        if (routes[node].path_count && routes[node].paths->backup.kind && routes[node].paths->lan_backup.kind)
            return true;
    return false;
}

bool pick_router(struct rig *rig, bool with_both_backups)
{
    const struct network_link *first = &rig->network.links.items[0];

    rig->router = random_below(&rig->random, rig->network.nodes.count);
    return rig->model->routers[rig->router].generation_count && rig->router != first->a &&
           rig->router != first->b && (!with_both_backups || has_both_backups(rig));
}

void rig_open(struct rig *rig)
{
    rig->failures = failures_new(&rig->network);
    rig->rib = model_run_router(&rig->network, rig->router, REPAIR_RMRC, NULL, 0, NULL, &rig->clock);
    VEC_EACH (hop, &rig->rib->scopes->graph->hops)
        hop->gateway6 = link_local_of(&hop->gateway);
    make_ports(rig);
    rig->loop = ev_loop_new(0);
    rig->links = links_open(rig->loop, &rig->logger, (struct links_events){0});
    assert_non_null(rig->links);
    rig->dataplane = dataplane_open(programs_load_vintage(DATAPLANE_XDP, rig->vintage), rig->links,
                                    &rig->clock, &rig->logger);
    assert_non_null(rig->dataplane);
    assert_string_equal(rig->dataplane->fallback_reason, "");
    fill_maps(rig);
}

void rig_close(struct rig *rig)
{
    dataplane_close(rig->dataplane);
    links_close(rig->links);
    ev_loop_destroy(rig->loop);
    rib_free(rig->rib);
    clock_free(&rig->clock);
    failures_free(&rig->failures);
}

/* Running the programs */

static int run(const struct bpf_program *program, struct frame *frame, const void *context, size_t size)
{
    LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame, .data_size_in = FRAME_SIZE, .data_out = frame,
                .data_size_out = FRAME_SIZE, .ctx_in = context, .ctx_size_in = size);

    assert_int_equal(bpf_prog_test_run_opts(bpf_program__fd(program), &options), 0);
    return (int)options.retval;
}

int run_tc(const struct bpf_program *program, int ifindex, struct frame *frame)
{
    return run(program, frame, &(struct __sk_buff){.ifindex = ifindex}, sizeof(struct __sk_buff));
}

int run_xdp(const struct rig *rig, int ifindex, struct frame *frame)
{
    return run(rig->dataplane->bpf->progs.swerve_xdp, frame,
               &(struct xdp_md){.data_end = FRAME_SIZE, .ingress_ifindex = ifindex}, sizeof(struct xdp_md));
}

/* Failures */

void set_carrier(int ifindex, bool up)
{
    struct ifreq request = {.ifr_flags = up ? IFF_UP : 0};
    int fd = socket(AF_INET, SOCK_DGRAM, 0);

    assert_true(fd >= 0);
    snprintf(request.ifr_name, sizeof request.ifr_name, "p%u", (uint16_t)(FAR_END + ifindex));
    assert_int_equal(ioctl(fd, SIOCSIFFLAGS, &request), 0);
    close(fd);
}

void toggle_failure(struct rig *rig, const struct graph_hop *chosen, bool neighbor)
{
    if (neighbor)
        rig->failures.nodes[network_node_of(chosen->neighbor_id)] ^= true;
    else
        rig->failures.links[network_link_of(chosen->ifindex)] ^= true;
    VEC_EACH (hop, &rig->rib->scopes->graph->hops) {
        bool cut = rig->failures.links[network_link_of(hop->ifindex)];
        bool dead = rig->failures.nodes[network_node_of(hop->neighbor_id)];
        const struct addr *peer = hop->neighbor_id % 2 ? &hop->gateway : &hop->gateway6;
        struct frame hello = {0};

        /* It leads the programs to the device. */
        run_tc(rig->dataplane->bpf->progs.swerve_egress, hop->ifindex, &hello);
        set_carrier(hop->ifindex, !cut && (hop->lan_id || !dead));
        if (hop->lan_id)
            tables_set_session(rig->dataplane->tables, hop->ifindex, peer, peer,
                               &(struct dp_session){.watch = dead ? DP_WATCH_FAILED : DP_WATCH_UP});
    }
}

/* Frames at the rig's ports */

struct frame arriving(const struct rig *rig, int ifindex, struct mark mark, uint32_t address)
{
    return frame_with(mac_of(ifindex, network_id(rig->router)), mark.set ? mac_of_mark(mark) : mac_of(0, 0),
                      datagram_to(rig->family, address));
}

struct frame leaving(const struct rig *rig, const struct next_hop *hop, struct datagram ip)
{
    return frame_with(mac_of(hop->ifindex, hop->neighbor), mac_of(hop->ifindex, network_id(rig->router)), ip);
}

int port_other_than(const struct rig *rig, int ifindex)
{
    VEC_EACH (hop, &rig->rib->scopes->graph->hops)
        if (hop->ifindex != ifindex)
            return hop->ifindex;
    return ifindex;
}

void need_root(void)
{
    if (geteuid() != 0) {
        print_message("loading eBPF programs needs root\n");
        skip();
    }
}

/* Single packets */

void bench_open(struct bench *bench)
{
    bench_open_as(bench, VINTAGE_CASTS);
}

void bench_open_as(struct bench *bench, enum vintage vintage)
{
    struct rig *rig = &bench->rig;

    need_root();
    for (uint64_t seed = 1;; seed++) {
        *rig = (struct rig){seed, seed, .network = network_random(seed, 0), .family = FAMILY_IPV6,
                            .vintage = vintage};
        rig->model = model_new(&rig->network, REPAIR_RMRC, NULL, 0);

        const struct model_route *route =
            pick_router(rig, false) ? rig->model->routers[rig->router].routes : NULL;

        if (route && route->path_count && route->paths->backup.kind &&
            route->paths->backup.via.ifindex != route->paths->primary.ifindex) {
            bench->primary = route->paths->primary;
            break;
        }
        model_free(rig->model);
        network_free(&rig->network);
    }
    rig_open(rig);
    bench->hop = rib_find_hop(rig->rib, bench->primary.ifindex, &bench->primary.gateway);
    bench->address = address_of(&bench->primary, 0);
}

void bench_close(struct bench *bench)
{
    rig_close(&bench->rig);
    model_free(bench->rig.model);
    network_free(&bench->rig.network);
}

bool is_diverted(const struct bench *bench, struct frame frame)
{
    return run_tc(bench->rig.dataplane->bpf->progs.swerve_egress, bench->primary.ifindex, &frame) ==
           TC_ACT_REDIRECT;
}

bool diverts(const struct bench *bench, struct datagram ip)
{
    return is_diverted(bench, leaving(&bench->rig, &bench->primary, ip));
}

bool hear(const struct bench *bench, struct frame frame)
{
    const struct rig *rig = &bench->rig;
    struct writer writer = writer_of(frame.bytes, ETH_ALEN);

    write_mac(&writer, mac_of(bench->primary.ifindex, network_id(rig->router)));
    run_tc(rig->dataplane->bpf->progs.swerve_ingress, bench->primary.ifindex, &frame);

    bool diverted = diverts(bench, datagram_to(FAMILY_IPV4, bench->address));

    assert_int_equal(diverts(bench, datagram_to(FAMILY_IPV6, bench->address)), diverted);
    return diverted;
}
