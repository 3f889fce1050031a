/* Receiving PDUs. One is checked and authenticated as it arrives, and acted on when its turn in the work
 * queue comes. */
#include "proto/isis/instance.h"

#define KEY_WARNING_GAP SECONDS(60)

struct arrival {
    struct pace_item item;
    isis_mac source;
    struct isis_pdu pdu;
    uint8_t bytes[];
};

enum pace_class isis_class_of(enum isis_pdu_kind kind)
{
    return isis_is_hello(kind) ? PACE_HELLO : kind == ISIS_PSNP ? PACE_ACK : PACE_UPDATE;
}

static void drop(struct isis *isis, const struct isis_circuit *circuit, isis_mac source,
                 enum isis_drop reason)
{
    ISIS_DEBUG(isis, DEBUG_ISIS_EVENTS, "dropped a PDU from %s on %s: %s", isis_system_text(source).s,
               circuit ? circuit->settings.name : "a circuit that has gone", isis_drop_name(reason));
    isis->drops[reason]++;
}

static const char *key_trouble(enum isis_drop reason)
{
    return reason == ISIS_DROP_AUTHENTICATION ? "its key is not ours"
                                              : "it uses another kind of authentication, or none";
}

static enum isis_drop check_hello(struct isis_circuit *circuit, const struct arrival *arrival)
{
    enum isis_drop reason = isis_authentication_check(&arrival->pdu, &circuit->settings.key);

    return reason
               ? isis_reject(circuit, arrival->source, arrival->pdu.source, reason, "%s", key_trouble(reason))
               : reason;
}

static enum isis_drop check_update(const struct isis_circuit *circuit, const struct isis_pdu *pdu)
{
    struct isis *isis = circuit->isis;
    const struct isis_level_settings *settings = &isis->settings.levels[pdu->level - 1];

    if (!(circuit->settings.levels & pdu->level))
        return ISIS_DROP_LEVEL;
    if (pdu->kind != ISIS_LSP_PDU && settings->snp != ISIS_SNP_VALIDATE)
        return ISIS_ACCEPTED;

    enum isis_drop reason = isis_authentication_check(pdu, &settings->key);

    if (reason && isis_now(isis) - isis->told_of_key >= KEY_WARNING_GAP) {
        isis->told_of_key = isis_now(isis);
        ISIS_LOG(isis, LEVEL_WARNING, "dropped a level-%u %s of %s on %s: %s; see `%s-password`", pdu->level,
                 isis_pdu_kind_name(pdu->kind),
                 isis_system_text(pdu->kind == ISIS_LSP_PDU ? pdu->lsp.entry.id >> 16 : pdu->source).s,
                 circuit->settings.name, key_trouble(reason), pdu->level == 1 ? "area" : "domain");
    }
    return reason;
}

static enum isis_drop check(struct isis_circuit *circuit, struct arrival *arrival)
{
    const struct isis_pdu *pdu = &arrival->pdu;

    if (!circuit || circuit->state != ISIS_CIRCUIT_UP)
        return ISIS_DROP_CIRCUIT_DOWN;

    enum isis_drop reason = isis_pdu_decode(arrival->bytes, arrival->item.size, &arrival->pdu);

    if (reason)
        return reason;
    /* Two of our circuits may be on one LAN. Routers on different links may well share an address. */
    VEC_EACH (other, &circuit->isis->circuits)
        if (pdu->kind != ISIS_LSP_PDU && pdu->source == circuit->isis->system_id &&
            (*other)->settings.mac == arrival->source)
            return ISIS_DROP_OWN_PDU;
    if (DEBUGS(&circuit->isis->host.logger, isis_topic_of(pdu->kind)))
        isis_trace(circuit, "received", arrival->bytes, arrival->item.size);
    if (pdu->max_areas && pdu->max_areas != ISIS_MAX_AREAS)
        return isis_is_hello(pdu->kind)
                   ? isis_reject(circuit, arrival->source, pdu->source, ISIS_DROP_MAX_AREAS,
                                 "it allows %u area addresses, and we allow %d", pdu->max_areas,
                                 ISIS_MAX_AREAS)
                   : ISIS_DROP_MAX_AREAS;
    return isis_is_hello(pdu->kind) ? check_hello(circuit, arrival) : check_update(circuit, pdu);
}

static void follow_queue(struct isis *isis)
{
    if (isis->settings.pace.signals)
        pace_congestion_note_queue(&isis->congestion, isis->queue.length, isis->settings.pace.queue.depth);
}

void isis_receive(struct isis *isis, int ifindex, isis_mac source, const uint8_t *pdu, size_t size)
{
    struct isis_circuit *circuit = isis_circuit_find(isis, ifindex);
    enum pace_class kind = isis_class_of(isis_pdu_peek(pdu, size));

    if (pace_queue_turn_away(&isis->queue, kind)) {
        isis->drops[ISIS_DROP_QUEUE_FULL]++;
        return;
    }

    struct arrival *arrival = xrealloc(NULL, 1, sizeof *arrival + size);

    *arrival = (struct arrival){.item = {mix64(ifindex) ^ source, kind, .size = size, .ifindex = ifindex},
                                .source = source};
    memcpy(arrival->bytes, pdu, size);

    enum isis_drop reason = check(circuit, arrival);

    if (reason) {
        drop(isis, circuit, source, reason);
        free(arrival);
        return;
    }
    isis->drops[ISIS_DROP_QUEUE_FULL] += pace_queue_push(&isis->queue, &arrival->item);
    follow_queue(isis);
}

const struct isis_pdu *isis_next_pdu(const struct isis *isis)
{
    const struct pace_item *item = pace_queue_peek(&isis->queue);

    return item ? &CONTAINER_OF(item, struct arrival, item)->pdu : NULL;
}

static enum isis_drop dispatch(struct isis_circuit *circuit, const struct arrival *arrival)
{
    const struct isis_pdu *pdu = &arrival->pdu;

    if (!circuit || circuit->state != ISIS_CIRCUIT_UP)
        return ISIS_DROP_CIRCUIT_DOWN;
    circuit->received[pdu->kind]++;
    circuit->isis->levels[pdu->level == 2].received[pdu->kind]++;
    if (isis_is_hello(pdu->kind))
        return isis_hello_receive(circuit, arrival->source, pdu);

    struct isis_lane *lane = &circuit->lanes[pdu->level - 1];
    const struct isis_adjacency *adjacency = isis_adjacency_find(circuit, arrival->source, pdu->level);

    if (!adjacency || adjacency->mac != arrival->source || !isis_adjacency_serves(adjacency, lane))
        return ISIS_DROP_NO_ADJACENCY;
    return pdu->kind == ISIS_LSP_PDU ? isis_lsp_receive(lane, pdu) : isis_snp_receive(lane, pdu);
}

bool isis_serve(struct isis *isis)
{
    struct pace_item *item = pace_queue_pop(&isis->queue);

    if (!item)
        return false;

    struct arrival *arrival = CONTAINER_OF(item, struct arrival, item);
    struct isis_circuit *circuit = isis_circuit_find(isis, arrival->item.ifindex);
    enum isis_drop reason = dispatch(circuit, arrival);

    if (reason)
        drop(isis, circuit, arrival->source, reason);
    free(arrival);
    follow_queue(isis);
    return true;
}
