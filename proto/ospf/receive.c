/* Receiving protocol packets, RFC 2328 8.2. A packet is checked as it arrives, and acted on when its turn in
 * the work queue comes. */
#include "proto/ospf/instance.h"
#include "proto/ospf/lls.h"

struct arrival {
    struct pace_item item;
    struct ospf_interface *interface; /* looked up afresh after the wait */
    uint32_t source, destination;
    struct ospf_packet packet;
    bool fresh; /* its cryptographic sequence number has passed */
    uint8_t bytes[];
};

void ospf_count_drop(struct ospf *ospf, enum ospf_drop reason)
{
    ospf->drops[reason]++;
}

static void drop(struct ospf *ospf, const struct arrival *arrival, enum ospf_drop reason)
{
    OSPF_DEBUG(ospf, DEBUG_OSPF_EVENT, "dropped a packet from %s on %s: %s", ipv4_text(arrival->source).s,
               arrival->interface ? arrival->interface->settings.name : "an interface that has gone",
               ospf_drop_name(reason));
    ospf_count_drop(ospf, reason);
}

static bool is_unicast(uint32_t address)
{
    return address != 0 && address >> 28 < 0xe;
}

static enum ospf_drop check_addresses(const struct arrival *arrival)
{
    const struct ospf_interface *interface = arrival->interface;
    uint32_t destination = arrival->destination;

    if (!is_unicast(arrival->source))
        return OSPF_DROP_SOURCE;
    if (destination == OSPF_ALL_SPF_ROUTERS || destination == interface->address)
        return OSPF_ACCEPTED;
    if (destination == OSPF_ALL_D_ROUTERS && ospf_interface_is_dr_or_backup(interface))
        return OSPF_ACCEPTED;
    return OSPF_DROP_DESTINATION;
}

/* Only a Hello makes its sender a would-be neighbour. */
static enum ospf_drop mismatch(const struct arrival *arrival, enum ospf_drop reason, uint32_t theirs,
                               uint32_t ours)
{
    struct ospf_rejection rejection = {arrival->source, arrival->packet.router_id, reason, theirs, ours, 0};

    return arrival->packet.type == OSPF_HELLO ? ospf_reject(arrival->interface, rejection) : reason;
}

static enum ospf_drop check_header(const struct arrival *arrival)
{
    const struct ospf_interface *interface = arrival->interface;
    const struct ospf *ospf = interface->ospf;
    const struct ospf_packet *packet = &arrival->packet;

    if (packet->router_id == ospf->router_id)
        return ospf_is_own_address(ospf, arrival->source)
                   ? OSPF_DROP_OWN_PACKET
                   : mismatch(arrival, OSPF_DROP_DUPLICATE_ROUTER_ID, packet->router_id, ospf->router_id);
    if (arrival->source == interface->address)
        return OSPF_DROP_SOURCE;
    if (packet->area_id != interface->area->id)
        return mismatch(arrival, OSPF_DROP_AREA, packet->area_id, interface->area->id);
    if (ospf_interface_shares_subnet(interface) && !ospf_interface_on_subnet(interface, arrival->source))
        return mismatch(arrival, OSPF_DROP_SUBNET, arrival->source, interface->address);
    if (packet->authentication != interface->settings.keyring.type)
        return mismatch(arrival, OSPF_DROP_AUTHENTICATION, packet->authentication,
                        interface->settings.keyring.type);
    return OSPF_ACCEPTED;
}

static struct ospf_neighbor *sender_of(const struct arrival *arrival)
{
    uint32_t router_id = arrival->packet.router_id;
    struct ospf_neighbor *neighbor = ospf_interface_neighbor(arrival->interface, router_id, arrival->source);

    return neighbor && neighbor->router_id == router_id ? neighbor : NULL;
}

/* While a neighbour's Hellos get through, the ones that fail are its offers of a new key, or are not its own,
 * and keep no adjacency from forming. */
static enum ospf_drop not_authentic(const struct arrival *arrival, enum ospf_drop reason, uint32_t theirs,
                                    uint32_t ours)
{
    const struct ospf_interface *interface = arrival->interface;
    const struct ospf_neighbor *neighbor = sender_of(arrival);
    usec patience = SECONDS(MAX(interface->settings.hello_interval, 1)) * 3 / 2;

    if (neighbor && neighbor->replay.known && ospf_now(interface->ospf) - neighbor->replay.heard < patience)
        return reason;
    return mismatch(arrival, reason, theirs, ours);
}

/* A router that is no neighbour yet has no number to compare with, and is checked again at its turn. */
static enum ospf_drop check_sequence(struct arrival *arrival, bool late)
{
    if (arrival->fresh || arrival->packet.authentication != OSPF_AUTHENTICATION_CRYPTOGRAPHIC)
        return OSPF_ACCEPTED;

    struct ospf_neighbor *neighbor = sender_of(arrival);

    if (neighbor && ospf_replay_check(neighbor, &arrival->packet, late))
        return not_authentic(arrival, OSPF_DROP_REPLAY, 0, 0);
    arrival->fresh = neighbor != NULL;
    return OSPF_ACCEPTED;
}

static void open_lls(struct arrival *arrival, const struct ospf_key *key)
{
    struct ospf_packet *packet = &arrival->packet;
    struct reader block = packet->trailer;

    read_bytes(&block, packet->digest_size);
    if (!ospf_lls_open(block, key, packet->sequence, &packet->lls) && key)
        ospf_count_drop(arrival->interface->ospf, OSPF_DROP_LLS_DIGEST);
}

static enum ospf_drop authenticate(struct arrival *arrival)
{
    const struct ospf_keyring *keyring = &arrival->interface->settings.keyring;
    const struct ospf_packet *packet = &arrival->packet;
    const struct ospf_key *key = keyring->type == OSPF_AUTHENTICATION_CRYPTOGRAPHIC
                                     ? ospf_keyring_accepting(keyring, packet->key_id)
                                     : NULL;
    enum ospf_drop reason = ospf_packet_verify(keyring, packet);

    if (key && reason == OSPF_DROP_DIGEST_SIZE)
        return not_authentic(arrival, reason, packet->digest_size, digest_size(key->hash));
    if (reason)
        return not_authentic(arrival, reason, packet->key_id, 0);
    reason = check_sequence(arrival, false);
    if (!reason && packet->type == OSPF_HELLO && packet->hello.options & OSPF_OPTION_L)
        open_lls(arrival, key);
    return reason;
}

static enum ospf_drop dispatch(struct arrival *arrival)
{
    const struct ospf_packet *packet = &arrival->packet;

    arrival->interface->packets_received[packet->type]++;
    if (packet->type == OSPF_HELLO) {
        enum ospf_drop reason =
            ospf_hello_receive(arrival->interface, arrival->source, arrival->destination, packet);

        /* A new neighbour's numbers start at this one. */
        return reason ? reason : check_sequence(arrival, true);
    }

    struct ospf_neighbor *neighbor = sender_of(arrival);

    if (!neighbor)
        return OSPF_DROP_UNKNOWN_NEIGHBOR;
    if (packet->type == OSPF_DESCRIPTION)
        return ospf_description_receive(neighbor, &packet->description);
    /* RFC 2328 10.7, 13 and 13.7 */
    if (neighbor->state < OSPF_NEIGHBOR_EXCHANGE)
        return OSPF_DROP_NEIGHBOR_STATE;
    if (packet->type == OSPF_REQUEST)
        return ospf_request_receive(neighbor, &packet->request);
    if (packet->type == OSPF_UPDATE)
        return ospf_update_receive(neighbor, &packet->update);
    return ospf_ack_receive(neighbor, &packet->ack);
}

static enum ospf_drop check_interface(const struct ospf *ospf, struct arrival *arrival)
{
    const struct ospf_interface *interface = arrival->interface =
        ospf_interface_find(ospf, arrival->item.ifindex);

    if (!interface || interface->state == OSPF_INTERFACE_DOWN)
        return OSPF_DROP_INTERFACE_DOWN;
    if (interface->settings.passive || interface->state == OSPF_INTERFACE_LOOPBACK)
        return OSPF_DROP_PASSIVE;
    return check_addresses(arrival);
}

enum pace_class ospf_class_of(enum ospf_packet_type type)
{
    return type == OSPF_HELLO ? PACE_HELLO : type == OSPF_ACK ? PACE_ACK : PACE_UPDATE;
}

/* A Hello that ends an adjacency stays behind the neighbour's last updates, which would be refused after it.
 */
static enum pace_class classify(const struct arrival *arrival)
{
    const struct ospf_packet *packet = &arrival->packet;

    if (packet->type == OSPF_HELLO &&
        !ospf_hello_lists(&packet->hello, arrival->interface->ospf->router_id)) {
        const struct ospf_neighbor *neighbor =
            ospf_interface_neighbor(arrival->interface, packet->router_id, arrival->source);

        if (neighbor && neighbor->state >= OSPF_NEIGHBOR_EXCHANGE)
            return PACE_UPDATE;
    }
    return ospf_class_of(packet->type);
}

static void follow_queue(struct ospf *ospf)
{
    if (ospf->pace.signals)
        pace_congestion_note_queue(&ospf->congestion, ospf->queue.length, ospf->pace.queue.depth);
}

/* RFC 4222 2 (1): a packet is authenticated before the queue changes the order. So no forgery takes up room
 * there, either. */
void ospf_receive(struct ospf *ospf, int ifindex, uint32_t source, uint32_t destination,
                  const uint8_t *packet, size_t size)
{
    if (size >= OSPF_HEADER_SIZE && pace_queue_turn_away(&ospf->queue, ospf_class_of(packet[1]))) {
        ospf_count_drop(ospf, OSPF_DROP_QUEUE_FULL);
        return;
    }

    struct arrival *arrival = xrealloc(NULL, 1, sizeof *arrival + size);

    *arrival = (struct arrival){.item = {(uint64_t)ifindex << 32 | source, .size = size, .ifindex = ifindex},
                                .source = source,
                                .destination = destination};
    memcpy(arrival->bytes, packet, size);

    enum ospf_drop reason = check_interface(ospf, arrival);

    if (OSPF_DEBUGS(ospf, DEBUG_OSPF_RECEIVED) && !reason)
        ospf_trace_packet(arrival->interface, OSPF_RECEIVED, source, packet, size);
    if (!reason)
        reason = ospf_packet_decode(arrival->bytes, size, &arrival->packet);
    if (!reason)
        reason = check_header(arrival);
    if (!reason)
        reason = authenticate(arrival);
    if (reason) {
        drop(ospf, arrival, reason);
        free(arrival);
        return;
    }
    arrival->item.kind = classify(arrival);
    ospf->drops[OSPF_DROP_QUEUE_FULL] += pace_queue_push(&ospf->queue, &arrival->item);
    follow_queue(ospf);
}

const struct ospf_packet *ospf_next_packet(const struct ospf *ospf)
{
    const struct pace_item *item = pace_queue_peek(&ospf->queue);

    return item ? &CONTAINER_OF(item, struct arrival, item)->packet : NULL;
}

bool ospf_serve(struct ospf *ospf)
{
    struct pace_item *item = pace_queue_pop(&ospf->queue);

    if (!item)
        return false;

    /* The interface may have changed meanwhile. */
    struct arrival *arrival = CONTAINER_OF(item, struct arrival, item);
    enum ospf_drop reason = check_interface(ospf, arrival);

    if (!reason)
        reason = check_header(arrival);
    if (!reason)
        reason = check_sequence(arrival, true);
    if (!reason)
        reason = dispatch(arrival);
    if (reason)
        drop(ospf, arrival, reason);
    free(arrival);
    follow_queue(ospf);
    return true;
}
