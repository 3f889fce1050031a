/* Makes seeds: scripts of what router 1 hears in a network that works. */
#include "tests/fuzz/script.h"

#define LONGEST_SEED 2048

static struct {
    struct writer *script; /* NULL unless one is being recorded */
    struct clock *clock;
    usec last;
    seed_fn *sow_packet;
    bool sown[LONGEST_SEED];
} recording;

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
    while (wait < UINT8_MAX && script_duration(wait + 1) <= recording.clock->now - recording.last)
        wait++;
    recording.last = recording.clock->now;
    if (wait)
        write_bytes(script, (uint8_t[]){STEP_WAIT, wait}, 2);
    write_bytes(script, (uint8_t[]){STEP_PACKET, argument}, 2);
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
    write_bytes(&script,
                (uint8_t[]){STEP_SHOW, setup * network->events + event, STEP_EVENT, event * SCRIPT_ROUTERS,
                            STEP_WAIT, 40},
                6);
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
