/* Packets, events and time into a running OSPF network, through to the graph, the backups and the RIB. */
#include "tests/fuzz/script.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    script_play(&ospf_network, data, size);
    return 0;
}

void fuzz_seeds(seed_fn *sow)
{
    script_sow(&ospf_network, sow);
}
