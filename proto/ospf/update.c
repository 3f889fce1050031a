/* Link State Update packets: RFC 2328 A.3.5, and the flooding procedure of 13 with the acknowledgments
 * of 13.5. */
#include "proto/ospf/instance.h"

enum ospf_drop ospf_update_decode(struct reader body, struct ospf_update *update)
{
    struct ospf_lsa_header header;

    update->count = read_u32(&body);
    update->lsas = body;
    for (uint32_t i = 0; i < update->count; i++)
        if (!ospf_update_next(&body, &header))
            return OSPF_DROP_LENGTH;
    return body.overrun || body.left ? OSPF_DROP_LENGTH : OSPF_ACCEPTED;
}

const uint8_t *ospf_update_next(struct reader *lsas, struct ospf_lsa_header *header)
{
    *header = ospf_lsa_header_read(lsas);
    if (header->length < OSPF_LSA_HEADER_SIZE || header->length > OSPF_MAX_LSA_SIZE)
        return NULL;
    return read_bytes(lsas, header->length - OSPF_LSA_HEADER_SIZE);
}

struct ospf_update_output ospf_update_begin(struct ospf_interface *interface, uint32_t destination)
{
    return (struct ospf_update_output){
        .interface = interface, .destination = destination, .limit = ospf_output_limit(interface)};
}

bool ospf_update_has_room(const struct ospf_update_output *output, const struct ospf_lsa *lsa)
{
    return output->count && output->interface->ospf->pace.packs &&
           output->packet.used + lsa->header.length <= output->limit;
}

void ospf_update_add(struct ospf_update_output *output, struct ospf_lsa *lsa)
{
    usec now = ospf_now(output->interface->ospf);
    struct ospf_lsa_header header = ospf_lsa_header_at(lsa, now);

    if (!ospf_update_has_room(output, lsa)) {
        ospf_update_flush(output);
        output->packet = ospf_output_begin(output->interface, OSPF_UPDATE);
        write_u32(&output->packet, 0);
        output->urgency = PACE_BULK;
    }
    output->urgency = MIN(output->urgency, ospf_urgency_of(header.key.type));
    /* RFC 2328 13.3 (5) */
    header.age = MIN(header.age + MAX(output->interface->settings.transmit_delay, 1), OSPF_MAX_AGE);
    ospf_lsa_header_write(&output->packet, &header);
    write_bytes(&output->packet, lsa->body, ospf_lsa_body(lsa).left);
    output->count++;
    lsa->sent = now;
}

void ospf_update_flush(struct ospf_update_output *output)
{
    if (!output->count)
        return;
    rewrite_u16(&output->packet, OSPF_HEADER_SIZE + 2, output->count);
    ospf_output_send(output->interface, &output->packet, output->destination, output->urgency);
    output->count = 0;
}

/* One packet's sender, and what goes straight back to it once the whole packet has been read. */
struct reception {
    struct ospf *ospf;
    struct ospf_neighbor *neighbor;
    VEC(struct ospf_lsa_header) acks;
    VEC(struct ospf_lsa *) newer;
};

/* RFC 2328 13.5, table 19: a Backup acknowledges only what the Designated Router floods. */
static bool is_backup(const struct ospf_neighbor *neighbor)
{
    return neighbor->interface->state == OSPF_INTERFACE_BACKUP;
}

static bool is_from_designated(const struct ospf_neighbor *neighbor)
{
    return neighbor->address == neighbor->interface->designated.address;
}

/* RFC 2328 13 (5) */
static enum ospf_drop receive_newer(const struct reception *reception, const struct ospf_lsa *old,
                                    const struct ospf_lsa_header *header, const uint8_t *body)
{
    struct ospf *ospf = reception->ospf;
    struct ospf_neighbor *neighbor = reception->neighbor;
    bool requested = ospf_requests_find(neighbor, &header->key);

    /* (5a). What we ask for is not flooding, and neither is held back nor holds back. */
    if (old && old->received && !old->requested && !requested &&
        ospf_now(ospf) - old->installed < ospf->pace.min_arrival)
        return OSPF_DROP_LSA_TOO_SOON;

    /* (5c) and (5d) come before (5b), since the lists refer to the database's copy. */
    struct ospf_lsa *lsa = ospf_database_install(ospf, header, body);

    lsa->received = true;
    lsa->requested = requested;

    bool flooded_back = ospf_flood(ospf, lsa, neighbor);

    /* (5e) */
    if (!flooded_back && (!is_backup(neighbor) || is_from_designated(neighbor)))
        ospf_ack_delayed(neighbor->interface, header);
    /* (5f) */
    if (ospf_is_self_originated(ospf, &header->key))
        ospf_originate(ospf, &header->key);
    else if (ospf_lsa_is_grace(&header->key))
        ospf_help_hear(neighbor->interface, lsa);
    return OSPF_ACCEPTED;
}

/* RFC 2328 13 (7) */
static void receive_duplicate(struct reception *reception, struct ospf_lsa *lsa,
                              const struct ospf_lsa_header *header)
{
    struct ospf_neighbor *neighbor = reception->neighbor;

    switch (ospf_retransmissions_acknowledge(neighbor, lsa)) {
    case OSPF_NOT_OWED:
        VEC_PUSH(&reception->acks, *header);
        break;
    case OSPF_OWED_WAITING:
        /* Our copy would have been the neighbour's implied acknowledgment, and now will not be sent. */
        ospf_ack_delayed(neighbor->interface, header);
        break;
    case OSPF_OWED_IN_FLIGHT:
        if (is_backup(neighbor) && is_from_designated(neighbor))
            ospf_ack_delayed(neighbor->interface, header);
        break;
    }
}

/* RFC 2328 13 (8) */
static void receive_older(struct reception *reception, struct ospf_lsa *lsa)
{
    usec now = ospf_now(reception->ospf);

    if (ospf_lsa_age(lsa, now) == OSPF_MAX_AGE && lsa->header.sequence == OSPF_MAX_SEQUENCE)
        return;
    if (now - lsa->sent >= reception->ospf->pace.min_arrival) {
        lsa->sent = now;
        VEC_PUSH(&reception->newer, lsa);
    }
}

/* For want of room. Unacknowledged it would come again and again, and requested it would keep us in Loading.
 */
static void discard(struct reception *reception, const struct ospf_lsa_header *header)
{
    VEC_PUSH(&reception->acks, *header);
    ospf_requests_remove(reception->neighbor, &header->key);
}

static enum ospf_drop receive_lsa(struct reception *reception, const struct ospf_lsa_header *header,
                                  const uint8_t *body)
{
    struct ospf *ospf = reception->ospf;
    /* (1) and (2) */
    enum ospf_drop reason = ospf_lsa_check(header, body);

    /* (3) */
    if (!reason && !ospf_area_carries(reception->neighbor->interface->area, header->key.type))
        return OSPF_DROP_LSA_TYPE;

    /* Asking again would bring the same, and keep the neighbour in Loading for ever. */
    if (reason == OSPF_DROP_LSA_MALFORMED)
        ospf_requests_remove(reception->neighbor, &header->key);
    if (reason)
        return reason;

    struct ospf_lsa *lsa = ospf_database_find(ospf, &header->key);
    int order = lsa ? ospf_lsa_compare_to(header, lsa, ospf_now(ospf)) : 1;

    if (!lsa && header->age == OSPF_MAX_AGE && !ospf->exchanging)
        VEC_PUSH(&reception->acks, *header); /* (4) */
    else if (order > 0 && !ospf_overflow_admit(ospf, lsa, header))
        discard(reception, header);
    else if (order > 0)
        return receive_newer(reception, lsa, header, body);
    else if (ospf_requests_find(reception->neighbor, &header->key))
        return OSPF_DROP_BAD_REQUEST; /* (6) */
    else if (order == 0)
        receive_duplicate(reception, lsa, header);
    else
        receive_older(reception, lsa);
    return OSPF_ACCEPTED;
}

static void reply(struct reception *reception)
{
    struct ospf_interface *interface = reception->neighbor->interface;
    uint32_t destination = ospf_neighbor_destination(reception->neighbor);
    struct ospf_update_output output = ospf_update_begin(interface, destination);

    ospf_ack_send(interface, destination, reception->acks.items, reception->acks.count);
    VEC_EACH (lsa, &reception->newer)
        ospf_update_add(&output, *lsa);
    ospf_update_flush(&output);
    VEC_FREE(&reception->acks);
    VEC_FREE(&reception->newer);
}

enum ospf_drop ospf_update_receive(struct ospf_neighbor *neighbor, const struct ospf_update *update)
{
    struct reception reception = {.ospf = neighbor->interface->ospf, .neighbor = neighbor};
    struct reader lsas = update->lsas;
    struct ospf_lsa_header header;

    for (const uint8_t *body; (body = ospf_update_next(&lsas, &header));) {
        ospf_key_set_scope(&header.key, neighbor->interface);

        enum ospf_drop reason = receive_lsa(&reception, &header, body);

        if (reason == OSPF_DROP_BAD_REQUEST) {
            reply(&reception);
            ospf_neighbor_event(neighbor, OSPF_BAD_LS_REQUEST);
            return reason;
        }
        if (reason)
            ospf_count_drop(reception.ospf, reason);
    }
    reply(&reception);
    return OSPF_ACCEPTED;
}
