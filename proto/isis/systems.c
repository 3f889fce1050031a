/* What the databases say of a system: its name, and what it needs that we lack. */
#include <stdio.h>

#include "proto/isis/instance.h"

static struct reader tlvs_of(const struct isis_level *level, isis_system_id system, unsigned fragment)
{
    const struct isis_lsp *lsp = isis_lsp_find(level, ISIS_LSP(ISIS_NODE(system, 0), fragment));

    return lsp && !isis_lsp_is_purge(lsp) ? lsp->pdu.tlvs : (struct reader){0};
}

struct isis_name isis_name_of(const struct isis *isis, isis_system_id system)
{
    struct isis_name name = {{0}};

    for (unsigned fragment = 0; fragment < ISIS_FRAGMENTS; fragment++)
        ISIS_EACH_LEVEL (level, isis) {
            struct reader tlvs = tlvs_of(level, system, fragment), value;

            if (!isis_tlv_find(&tlvs, ISIS_TLV_HOSTNAME, &value) || !value.left)
                continue;
            for (size_t i = 0; i < value.left; i++)
                name.s[i] = (char)(value.at[i] >= ' ' && value.at[i] <= '~' ? value.at[i] : '?');
            return name;
        }
    snprintf(name.s, sizeof name.s, "%s", isis_system_text(system).s);
    return name;
}

unsigned isis_needs_of(const struct isis_adjacency *adjacency)
{
    unsigned needs = adjacency->needs;

    ISIS_EACH_LEVEL (level, adjacency->circuit->isis)
        needs |= isis_needs_decode(tlvs_of(level, adjacency->system, 0));
    return needs;
}
