#include "tests/fuzz/script.h"

#define LONGEST_RUN SECONDS(90) /* of one script, jumps aside: Hellos make time dear */
#define LAST_RUN SECONDS(2)
#define MOST_STEPS 100
#define ROOM_TO_MEND 512
#define LONGEST_SEED 2048

enum step {
    PACKET,
    WAIT,
    JUMP,
    EVENT,
    STEPS
};

static struct {
    struct writer *script; /* NULL unless one is being recorded */
    struct clock *clock;
    usec last;
    seed_fn *sow_packet;
    bool sown[LONGEST_SEED];
} recording;

/* Up to 65 s. */
static usec duration_of(uint8_t argument)
{
    return MILLISECONDS(argument * argument);
}

/* As the daemon does, with a kernel that takes everything. */
static void consume(struct rib *rib)
{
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
        usec wait = MIN(duration_of(argument), time_left);

        if (step == PACKET) {
            send_packet(network, argument, &script);
        } else if (step == EVENT) {
            network->happen(argument / SCRIPT_ROUTERS % network->events, argument % SCRIPT_ROUTERS + 1);
        } else if (step == JUMP) {
            /* As when a machine is suspended. */
            clock_run(clock, clock->now + 60 * duration_of(argument));
        } else {
            simulation_run(clock, wait);
            time_left -= wait;
            consume(network->rib());
        }
    }
    simulation_run(clock, LAST_RUN);
    consume(network->rib());
    network->stop();
}

/* Recording */

void script_overhear(uint8_t argument, const uint8_t *bytes, size_t size)
{
    struct writer *script = recording.script;
    uint8_t wait = 0;

    if (!script || size + 6 > writer_room(script))
        return;
    if (recording.sow_packet && !recording.sown[size]) {
        recording.sown[size] = true;
        recording.sow_packet(bytes, size);
    }
    while (wait < UINT8_MAX && duration_of(wait + 1) <= recording.clock->now - recording.last)
        wait++;
    recording.last = recording.clock->now;
    if (wait)
        write_bytes(script, (uint8_t[]){WAIT, wait}, 2);
    write_bytes(script, (uint8_t[]){PACKET, argument}, 2);
    write_u16(script, size);
    write_bytes(script, bytes, size);
}

static void record(const struct script_network *network, uint8_t setup, unsigned event, seed_fn *sow)
{
    uint8_t bytes[LONGEST_SEED];
    struct writer script = writer_of(bytes, sizeof bytes);

    write_u8(&script, setup);
    recording.clock = network->start(setup);
    recording.last = recording.clock->now;
    recording.script = &script;
    network->happen(event, 2 + (setup + event) % (SCRIPT_ROUTERS - 1));
    simulation_run(recording.clock, SECONDS(6));
    recording.script = NULL;
    network->stop();
    write_bytes(&script, (uint8_t[]){EVENT, event * SCRIPT_ROUTERS, WAIT, 40}, 4);
    if (sow)
        sow(bytes, script.used);
}

void script_sow(const struct script_network *network, seed_fn *sow)
{
    for (unsigned setup = 0; setup < network->setups; setup++)
        for (unsigned event = 0; event < network->events; event++)
            record(network, setup, event, sow);
}

void script_sow_packets(const struct script_network *network, seed_fn *sow)
{
    recording.sow_packet = sow;
    script_sow(network, NULL);
    recording.sow_packet = NULL;
}
