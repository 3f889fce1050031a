/* Link State Request packets and the request list: RFC 2328 A.3.4, 10.7 and 10.9. */
#include "proto/ospf/instance.h"

#define KEY_SIZE 12

struct entry {
    struct ospf_lsa_header header;
    struct list link;
};

enum ospf_drop ospf_request_decode(struct reader body, struct ospf_request *request)
{
    request->keys = body;
    return body.left % KEY_SIZE ? OSPF_DROP_LENGTH : OSPF_ACCEPTED;
}

struct ospf_lsa_key ospf_request_key_read(struct reader *keys)
{
    struct ospf_lsa_key key = {0};

    key.type = read_u32(keys);
    key.id = read_u32(keys);
    key.router = read_u32(keys);
    return key;
}

/* One packet is outstanding at a time: what has been asked for and has not come, and as much more as fits. */
static void ask(struct timer *timer)
{
    struct ospf_neighbor *neighbor = CONTAINER_OF(timer, struct ospf_neighbor, requests.timer);
    struct ospf_requests *requests = &neighbor->requests;
    struct writer packet = ospf_output_begin(neighbor->interface, OSPF_REQUEST);
    size_t room = (ospf_output_limit(neighbor->interface) - packet.used) / KEY_SIZE;
    struct list *link = &requests->asked;

    for (size_t count = MIN(room, requests->entries.count); count; count--) {
        if (link->next == &requests->asked)
            list_append(&requests->asked, requests->unasked.next);
        link = link->next;

        const struct ospf_lsa_key *key = &CONTAINER_OF(link, struct entry, link)->header.key;

        write_u32(&packet, key->type);
        write_u32(&packet, key->id);
        write_u32(&packet, key->router);
    }
    ospf_output_send(neighbor->interface, &packet, ospf_neighbor_destination(neighbor), PACE_URGENT);
    timer_start(timer, ospf_retransmit_interval(neighbor->interface, 0));
}

void ospf_requests_init(struct ospf_neighbor *neighbor)
{
    struct ospf_requests *requests = &neighbor->requests;

    requests->entries = TABLE_OF(struct entry, header.key);
    list_init(&requests->asked);
    list_init(&requests->unasked);
    timer_init(&requests->timer, neighbor->interface->ospf->host.clock, ask);
}

void ospf_requests_clear(struct ospf_neighbor *neighbor)
{
    struct ospf_requests *requests = &neighbor->requests;

    TABLE_EACH (entry, &requests->entries, struct entry)
        free(entry);
    table_clear(&requests->entries);
    list_init(&requests->asked);
    list_init(&requests->unasked);
    timer_stop(&requests->timer);
}

void ospf_requests_add(struct ospf_neighbor *neighbor, const struct ospf_lsa_header *header)
{
    struct ospf_requests *requests = &neighbor->requests;
    struct entry *entry = table_find(&requests->entries, &header->key);

    if (entry) {
        entry->header = *header;
        return;
    }
    entry = NEW(struct entry);
    entry->header = *header;
    table_insert(&requests->entries, entry);
    list_append(&requests->unasked, &entry->link);
    if (list_empty(&requests->asked))
        timer_start_by(&requests->timer, 0);
}

const struct ospf_lsa_header *ospf_requests_find(const struct ospf_neighbor *neighbor,
                                                 const struct ospf_lsa_key *key)
{
    const struct entry *entry = table_find(&neighbor->requests.entries, key);

    return entry ? &entry->header : NULL;
}

void ospf_requests_remove(struct ospf_neighbor *neighbor, const struct ospf_lsa_key *key)
{
    struct ospf_requests *requests = &neighbor->requests;
    struct entry *entry = table_find(&requests->entries, key);

    if (!entry)
        return;
    table_remove(&requests->entries, entry);
    list_remove(&entry->link);
    free(entry);
    neighbor->exchange.ticket.progressed = ospf_now(neighbor->interface->ospf);
    if (!requests->entries.count) {
        ospf_requests_clear(neighbor);
        ospf_neighbor_event(neighbor, OSPF_LOADING_DONE);
    } else if (list_empty(&requests->asked)) {
        timer_start_by(&requests->timer, 0);
    }
}

enum ospf_drop ospf_request_receive(struct ospf_neighbor *neighbor, const struct ospf_request *request)
{
    struct ospf_interface *interface = neighbor->interface;
    struct ospf_update_output output = ospf_update_begin(interface, ospf_neighbor_destination(neighbor));

    for (struct reader keys = request->keys; keys.left;) {
        struct ospf_lsa_key key = ospf_request_key_read(&keys);

        ospf_key_set_scope(&key, interface);

        struct ospf_lsa *lsa = ospf_database_find(interface->ospf, &key);

        /* RFC 2328 12.2: a stub area's database has no AS-external-LSAs, whatever our other areas have. */
        if (!lsa || !ospf_area_carries(interface->area, key.type)) {
            ospf_neighbor_event(neighbor, OSPF_BAD_LS_REQUEST);
            return OSPF_DROP_BAD_REQUEST;
        }
        ospf_update_add(&output, lsa);
        /* Unlike 10.7. A router that has restarted has just originated this LSA afresh. If it holds our
         * answer to MinLSArrival, as FRR does, it would stay in Loading for a RxmtInterval. */
        if (key.type == OSPF_LSA_ROUTER && key.router == neighbor->router_id &&
            interface->ospf->pace.flow_control)
            ospf_retransmissions_add_doubtful(neighbor, lsa);
    }
    ospf_update_flush(&output);
    return OSPF_ACCEPTED;
}
