/* What `debug isis` says of PDUs. Keys are not shown. */
#include <stdio.h>

#include "proto/isis/instance.h"

unsigned isis_topic_of(enum isis_pdu_kind kind)
{
    return isis_is_hello(kind) ? DEBUG_ISIS_HELLOS : kind == ISIS_LSP_PDU ? DEBUG_ISIS_LSPS : DEBUG_ISIS_SNPS;
}

void isis_trace(const struct isis_circuit *circuit, const char *action, const uint8_t *bytes, size_t size)
{
    struct isis_pdu pdu;
    char detail[128], level[16] = "";

    if (isis_pdu_decode(bytes, size, &pdu))
        return;
    if (pdu.level)
        snprintf(level, sizeof level, "level-%u ", pdu.level);
    if (pdu.kind == ISIS_LSP_PDU)
        snprintf(detail, sizeof detail, "%s, sequence 0x%08x, lifetime %u s",
                 isis_lsp_text(pdu.lsp.entry.id).s, pdu.lsp.entry.sequence, pdu.lsp.entry.lifetime);
    else
        snprintf(detail, sizeof detail, "of %s", isis_system_text(pdu.source).s);
    ISIS_LOG(circuit->isis, LEVEL_DEBUG, "%s on %s: %s%s %s, %zu bytes", action, circuit->settings.name,
             level, isis_pdu_kind_name(pdu.kind), detail, pdu.whole.left);
}
