/* Every PDU leaves through here. */
#include "proto/isis/instance.h"

static const struct isis_key *key_for(const struct isis_circuit *circuit, enum isis_pdu_kind kind,
                                      unsigned level)
{
    static const struct isis_key none;
    const struct isis_level_settings *settings = &circuit->isis->settings.levels[level - 1];

    if (isis_is_hello(kind))
        return &circuit->settings.key;
    return settings->snp == ISIS_SNP_PLAIN ? &none : &settings->key;
}

static void hand_over(struct isis_circuit *circuit, unsigned level, const struct writer *pdu,
                      enum pace_urgency urgency)
{
    const struct isis_host *host = &circuit->isis->host;
    enum isis_pdu_kind kind = isis_pdu_peek(pdu->start, pdu->used);
    isis_mac destination = circuit->settings.point_to_point ? ISIS_ALL_ISS
                           : level == 1                     ? ISIS_ALL_L1_ISS
                                                            : ISIS_ALL_L2_ISS;

    if (DEBUGS(&host->logger, isis_topic_of(kind)))
        isis_trace(circuit, "sent", pdu->start, pdu->used);
    circuit->sent[kind]++;
    circuit->isis->levels[level == 2].sent[kind]++;
    host->send(host->context, circuit->settings.ifindex, destination, pdu->start, pdu->used, urgency);
}

struct writer isis_output_begin(struct isis_circuit *circuit, struct isis_pdu pdu)
{
    struct isis *isis = circuit->isis;
    /* Only the Hellos' padding proves that more than an LSP's size gets through, and it may be off. */
    size_t limit = isis_is_hello(pdu.kind) ? circuit->settings.mtu : isis->settings.lsp_size;
    struct writer writer = writer_of(isis->buffer, MIN(limit, sizeof isis->buffer));

    pdu.source = isis->system_id;
    isis_pdu_begin(&writer, &pdu);
    isis_authentication_write(&writer, key_for(circuit, pdu.kind, pdu.level));
    return writer;
}

void isis_output_end(struct isis_circuit *circuit, unsigned level, struct writer *pdu)
{
    enum isis_pdu_kind kind = isis_pdu_peek(pdu->start, pdu->used);

    isis_pdu_set_length(pdu);
    isis_authentication_sign(pdu, key_for(circuit, kind, level));
    hand_over(circuit, level, pdu, kind == ISIS_CSNP ? PACE_BULK : PACE_URGENT);
}

void isis_output_lsp(struct isis_lane *lane, struct isis_lsp *lsp)
{
    struct writer pdu = {lsp->bytes, lsp->pdu.whole.left, lsp->pdu.whole.left, false};
    uint16_t lifetime = isis_lsp_entry_of(lsp).lifetime;

    /* RFC 1142 7.3.16.3. At 0 it would be a purge that has a body, which authentication refuses. */
    rewrite_u16(&pdu, ISIS_LSP_LIFETIME_OFFSET, lifetime - (lifetime > 1));
    hand_over(lane->circuit, isis_lane_level(lane), &pdu, lsp->shape ? PACE_URGENT : PACE_BULK);
}
