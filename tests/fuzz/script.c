#include "tests/fuzz/script.h"

#include "tests/fuzz/shell.h"

#define LONGEST_RUN SECONDS(90) /* of one script, jumps aside: Hellos make time dear */
#define LAST_RUN SECONDS(2)
#define MOST_STEPS 100
#define ROOM_TO_MEND 512

/* As the daemon does, with a kernel that takes everything. */
static void consume(const struct script_network *network)
{
    struct daemon daemon = {0};

    network->lend(&daemon);

    struct rib *rib = daemon.rib;

    rib_resolve(rib);
    while (rib_work(rib))
        continue;
    for (struct rib_destination *changed; (changed = rib_next_changed_destination(rib));)
        FUZZ_ASSERT(changed->state != RIB_REMOTE || changed->path_count);
    for (struct rib_route *route; (route = rib_next_changed_route(rib));) {
        FUZZ_ASSERT(route->prefix.length <= (route->prefix.addr.family == FAMILY_IPV4 ? 32 : 128));
        rib_route_installed(rib, route, rib_wanted(route));
    }
    for (struct rib_destination *unused; (unused = rib_next_unused_destination(rib));)
        rib_destination_free(rib, unused);
}

/* The lowest bit asks for JSON. */
static void show(const struct script_network *network, uint8_t argument)
{
    struct daemon daemon = {0};
    size_t count = 1;

    while (network->shows[count])
        count++;
    network->lend(&daemon);
    shell_show(&daemon, network->shows[argument / 2 % count], argument % 2);
}

static void send_packet(const struct script_network *network, uint8_t argument, struct reader *script)
{
    size_t size = read_u16(script);

    size = MIN(size, script->left);

    struct writer packet = writer_of(xcalloc(1, size + ROOM_TO_MEND), size + ROOM_TO_MEND);

    write_bytes(&packet, read_bytes(script, size), size);
    network->receive(argument, &packet);
    free(packet.start);
}

void script_play(const struct script_network *network, const uint8_t *data, size_t size)
{
    struct reader script = reader_of(data, size);
    struct clock *clock = network->start(read_u8(&script) % network->setups);
    usec time_left = LONGEST_RUN;

    for (int i = 0; script.left && i < MOST_STEPS; i++) {
        enum step step = read_u8(&script) % STEPS;
        uint8_t argument = read_u8(&script);
        usec wait = MIN(script_duration(argument), time_left);

        if (step == STEP_PACKET) {
            send_packet(network, argument, &script);
        } else if (step == STEP_EVENT) {
            network->happen(argument / SCRIPT_ROUTERS % network->events, argument % SCRIPT_ROUTERS + 1);
        } else if (step == STEP_SHOW) {
            show(network, argument);
        } else if (step == STEP_JUMP) {
            /* As when a machine is suspended. */
            clock_run(clock, clock->now + 60 * script_duration(argument));
        } else {
            simulation_run(clock, wait);
            time_left -= wait;
            consume(network);
        }
    }
    simulation_run(clock, LAST_RUN);
    consume(network);
    show(network, size);
    network->stop();
}
