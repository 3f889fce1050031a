/* Database Description packets: RFC 2328 A.3.3, 10.6 and 10.8. */
#include "proto/ospf/instance.h"

#define INIT OSPF_DESCRIPTION_INIT
#define MORE OSPF_DESCRIPTION_MORE
#define MASTER OSPF_DESCRIPTION_MASTER
#define FIXED_SIZE 8
/* A second failure within this time is not answered at once, or two routers could spin. */
#define FAILURE_GAP SECONDS(1)

enum ospf_drop ospf_description_decode(struct reader body, struct ospf_description *description)
{
    description->mtu = read_u16(&body);
    description->options = read_u8(&body);
    description->flags = read_u8(&body) & (INIT | MORE | MASTER);
    description->sequence = read_u32(&body);
    description->headers = body;
    return body.overrun || body.left % OSPF_LSA_HEADER_SIZE ? OSPF_DROP_LENGTH : OSPF_ACCEPTED;
}

static uint16_t own_mtu(const struct ospf_neighbor *neighbor)
{
    return MIN(neighbor->interface->settings.mtu, UINT16_MAX);
}

static void start_timer(struct ospf_neighbor *neighbor)
{
    timer_start(&neighbor->exchange.timer, ospf_retransmit_interval(neighbor->interface, 0));
}

/* Sends the present packet, for the first time or again. Only the master repeats it unasked. */
static void transmit(struct ospf_neighbor *neighbor)
{
    struct ospf_exchange *exchange = &neighbor->exchange;
    struct writer packet = ospf_output_begin(neighbor->interface, OSPF_DESCRIPTION);
    uint8_t flags = (neighbor->state == OSPF_NEIGHBOR_EXSTART ? INIT : 0) | (exchange->all_sent ? 0 : MORE) |
                    (exchange->master ? MASTER : 0);

    write_u16(&packet, own_mtu(neighbor));
    /* FRR adds each Hello's options to those that began the exchange, and starts again if the next packet
     * lacks one. So the L-bit, and with it the block, cannot be left to the Hellos. */
    write_u8(&packet, ospf_area_options(neighbor->interface->area) | OSPF_OPTION_O |
                          (ospf_hello_has_lls(neighbor->interface) ? OSPF_OPTION_L : 0));
    write_u8(&packet, flags);
    write_u32(&packet, exchange->sequence);
    write_bytes(&packet, exchange->last_sent, exchange->last_sent_size);
    ospf_output_send(neighbor->interface, &packet, ospf_neighbor_destination(neighbor), PACE_URGENT);
    if (exchange->master)
        start_timer(neighbor);
}

static void send_next(struct ospf_neighbor *neighbor)
{
    const struct ospf *ospf = neighbor->interface->ospf;
    struct ospf_exchange *exchange = &neighbor->exchange;
    size_t room = ospf_output_limit(neighbor->interface) - OSPF_HEADER_SIZE - FIXED_SIZE -
                  ospf_output_lls_size(neighbor->interface);
    size_t count = MIN(exchange->summary.count, room / OSPF_LSA_HEADER_SIZE);

    exchange->last_sent_size = count * OSPF_LSA_HEADER_SIZE;
    exchange->last_sent = xrealloc(exchange->last_sent, count, OSPF_LSA_HEADER_SIZE);

    struct writer headers = writer_of(exchange->last_sent, exchange->last_sent_size);

    for (; count; count--) {
        uint32_t slot = ospf_slots_pick(&exchange->summary);
        struct ospf_lsa_header header = ospf_lsa_header_at(ospf->database.slots.items[slot], ospf_now(ospf));

        ospf_lsa_header_write(&headers, &header);
        ospf_slots_remove(&exchange->summary, slot);
    }
    exchange->all_sent = !exchange->summary.count;
    transmit(neighbor);
}

static void timer_fired(struct timer *timer)
{
    struct ospf_neighbor *neighbor = CONTAINER_OF(timer, struct ospf_neighbor, exchange.timer);

    neighbor->exchange.paused = false;
    transmit(neighbor);
}

void ospf_exchange_init(struct ospf_neighbor *neighbor)
{
    struct ospf *ospf = neighbor->interface->ospf;

    neighbor->exchange.sequence = (uint32_t)random_below(&ospf->random, INT32_MAX);
    neighbor->exchange.failed = LONG_AGO;
    timer_init(&neighbor->exchange.timer, ospf->host.clock, timer_fired);
}

/* Replaces the packet that waits for the adjacency's turn. */
static void defer(struct ospf_exchange *exchange, struct ospf_description description)
{
    free((void *)exchange->deferred.headers.at);
    description.headers.at =
        description.headers.left ? xmemdup(description.headers.at, description.headers.left) : NULL;
    exchange->deferred = description;
}

static void give_up_turn(struct ospf_neighbor *neighbor)
{
    pace_gate_leave(&neighbor->interface->ospf->gate, &neighbor->exchange.ticket);
    defer(&neighbor->exchange, (struct ospf_description){0});
}

/* Unlike RFC 2328 10.8, the slave keeps its last packet until now, which saves a timer. */
void ospf_exchange_clear(struct ospf_neighbor *neighbor)
{
    struct ospf_exchange *exchange = &neighbor->exchange;

    give_up_turn(neighbor);
    timer_stop(&exchange->timer);
    ospf_slots_clear(&exchange->summary);
    free(exchange->last_sent);
    exchange->last_sent = NULL;
    exchange->last_sent_size = 0;
    exchange->all_sent = exchange->paused = false;
}

void ospf_exchange_negotiate(struct ospf_neighbor *neighbor)
{
    neighbor->exchange.sequence++;
    neighbor->exchange.master = true;
    if (neighbor->exchange.paused)
        start_timer(neighbor);
    else
        transmit(neighbor);
}

void ospf_exchange_restart(struct ospf_neighbor *neighbor)
{
    usec now = ospf_now(neighbor->interface->ospf);

    neighbor->exchange.paused = now - neighbor->exchange.failed < FAILURE_GAP;
    neighbor->exchange.failed = now;
    ospf_exchange_negotiate(neighbor);
}

/* RFC 2328 10.3, NegotiationDone, and RFC 5250 3.2 */
void ospf_exchange_list_database(struct ospf_neighbor *neighbor)
{
    VEC_EACH (slot, &neighbor->interface->ospf->database.slots) {
        struct ospf_lsa *lsa = *slot;

        if (!lsa || !ospf_neighbor_takes(neighbor, &lsa->header.key))
            continue;
        if (ospf_lsa_is_flushed(lsa))
            ospf_retransmissions_add_waiting(neighbor, lsa);
        else
            ospf_slots_add(&neighbor->exchange.summary, lsa->slot);
    }
}

static enum ospf_drop mismatch(struct ospf_neighbor *neighbor)
{
    ospf_neighbor_event(neighbor, OSPF_SEQUENCE_MISMATCH);
    return OSPF_DROP_SEQUENCE_MISMATCH;
}

/* False for an LS type that we do not know. */
static bool compare_headers(struct ospf_neighbor *neighbor, struct reader headers)
{
    const struct ospf *ospf = neighbor->interface->ospf;

    while (headers.left) {
        struct ospf_lsa_header theirs = ospf_lsa_header_read(&headers);

        if (!ospf_area_carries(neighbor->interface->area, theirs.key.type))
            return false;
        ospf_key_set_scope(&theirs.key, neighbor->interface);

        const struct ospf_lsa *lsa = ospf_database_find(ospf, &theirs.key);
        int order = lsa ? ospf_lsa_compare_to(&theirs, lsa, ospf_now(ospf)) : 1;

        if (order > 0 && (lsa || ospf_overflow_admit_request(neighbor, &theirs.key)))
            ospf_requests_add(neighbor, &theirs);
        /* Unlike 10.3, we do not describe what the neighbour has just shown that it has. */
        if (lsa && order >= 0)
            ospf_slots_remove(&neighbor->exchange.summary, lsa->slot);
    }
    return true;
}

static enum ospf_drop accept_next(struct ospf_neighbor *neighbor, const struct ospf_description *description)
{
    struct ospf_exchange *exchange = &neighbor->exchange;
    bool more = description->flags & MORE;

    exchange->ticket.progressed = ospf_now(neighbor->interface->ospf);
    exchange->last_received = *description;
    exchange->last_received.headers = (struct reader){0};
    timer_stop(&exchange->timer);
    if (!compare_headers(neighbor, description->headers))
        return mismatch(neighbor);
    if (exchange->master) {
        exchange->sequence++;
        if (exchange->all_sent && !more)
            ospf_neighbor_event(neighbor, OSPF_EXCHANGE_DONE);
        else
            send_next(neighbor);
    } else {
        exchange->sequence = description->sequence;
        send_next(neighbor);
        if (exchange->all_sent && !more)
            ospf_neighbor_event(neighbor, OSPF_EXCHANGE_DONE);
    }
    return OSPF_ACCEPTED;
}

static enum ospf_drop begin_exchange(struct ospf_neighbor *neighbor,
                                     const struct ospf_description *description)
{
    neighbor->exchange.master = !(description->flags & MASTER);
    neighbor->options = description->options;
    ospf_neighbor_event(neighbor, OSPF_NEGOTIATION_DONE);
    return accept_next(neighbor, description);
}

void ospf_exchange_admit(struct pace_ticket *ticket)
{
    struct ospf_neighbor *neighbor = CONTAINER_OF(ticket, struct ospf_neighbor, exchange.ticket);
    enum ospf_drop reason = begin_exchange(neighbor, &neighbor->exchange.deferred);

    if (reason)
        ospf_count_drop(neighbor->interface->ospf, reason);
    defer(&neighbor->exchange, (struct ospf_description){0});
}

/* An adjacency asks for its turn only once the neighbour is ready. Then the only one that holds a turn and
 * waits is a slave, for a master with a higher id, so no ring of routers can wait for each other. */
static enum ospf_drop negotiate(struct ospf_neighbor *neighbor, const struct ospf_description *description)
{
    struct ospf_exchange *exchange = &neighbor->exchange;
    bool we_are_higher = neighbor->interface->ospf->router_id > neighbor->router_id;
    bool opens = description->flags == (INIT | MORE | MASTER) && !description->headers.left;
    bool answers = !(description->flags & (INIT | MASTER)) && description->sequence == exchange->sequence;

    if (we_are_higher && opens) {
        /* It has only now reached ExStart, and may have ignored our first packet. An answer that we have kept
         * belongs to an exchange that it has given up. */
        give_up_turn(neighbor);
        transmit(neighbor);
        return OSPF_ACCEPTED;
    }
    if (we_are_higher ? !answers : !opens)
        return OSPF_DROP_NEIGHBOR_STATE;
    if (pace_gate_enter(&neighbor->interface->ospf->gate, &exchange->ticket))
        return begin_exchange(neighbor, description);
    defer(exchange, *description);
    return OSPF_ACCEPTED;
}

static enum ospf_drop continue_exchange(struct ospf_neighbor *neighbor,
                                        const struct ospf_description *description)
{
    const struct ospf_exchange *exchange = &neighbor->exchange;
    const struct ospf_description *last = &exchange->last_received;

    if (description->flags == last->flags && description->options == last->options &&
        description->sequence == last->sequence) {
        if (!exchange->master)
            transmit(neighbor);
        return OSPF_ACCEPTED;
    }
    if (neighbor->state != OSPF_NEIGHBOR_EXCHANGE ||
        (description->flags & (INIT | MASTER)) != (exchange->master ? 0 : MASTER) ||
        description->options != neighbor->options ||
        description->sequence != exchange->sequence + !exchange->master)
        return mismatch(neighbor);
    /* Only now has the master left ExStart, where it refused our updates, perhaps through a long wait. */
    if (last->flags & INIT)
        ospf_retransmissions_start_over(neighbor);
    return accept_next(neighbor, description);
}

/* A smaller MTU is for the neighbour to refuse. It is noted here too, so that both ends can tell why the
 * exchange is stuck, and forgotten if the exchange gets under way. */
static enum ospf_drop check_mtu(struct ospf_neighbor *neighbor, const struct ospf_description *description)
{
    uint16_t theirs = description->mtu, ours = own_mtu(neighbor);
    struct ospf_rejection rejection = {
        neighbor->address, neighbor->router_id, OSPF_DROP_MTU, theirs, ours, 0};
    bool checks = !neighbor->interface->settings.ignores_mtu;

    if (checks && theirs > ours)
        return ospf_reject(neighbor->interface, rejection);
    if (checks && theirs && theirs < ours && description->flags & INIT)
        ospf_reject(neighbor->interface, rejection);
    else
        ospf_rejection_forget(neighbor->interface, neighbor->address);
    neighbor->mtu = theirs;
    return OSPF_ACCEPTED;
}

enum ospf_drop ospf_description_receive(struct ospf_neighbor *neighbor,
                                        const struct ospf_description *description)
{
    enum ospf_drop reason = check_mtu(neighbor, description);

    if (reason)
        return reason;
    if (neighbor->state == OSPF_NEIGHBOR_INIT)
        ospf_neighbor_event(neighbor, OSPF_TWO_WAY_RECEIVED);
    if (neighbor->state < OSPF_NEIGHBOR_EXSTART || neighbor->exchange.paused)
        return OSPF_DROP_NEIGHBOR_STATE;
    if (neighbor->state == OSPF_NEIGHBOR_EXSTART)
        return negotiate(neighbor, description);
    return continue_exchange(neighbor, description);
}
