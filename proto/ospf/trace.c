/* What `debug ospf` says of packets and LSAs. */
#include <stdio.h>

#include "proto/ospf/instance.h"

struct phrase {
    char s[160];
};

static const char *const packet_names[] = {
    [OSPF_HELLO] = "Hello",           [OSPF_DESCRIPTION] = "Database Description",
    [OSPF_REQUEST] = "LS Request",    [OSPF_UPDATE] = "LS Update",
    [OSPF_ACK] = "LS Acknowledgment",
};

static struct phrase describe_key(const struct ospf_lsa_key *key)
{
    struct phrase phrase;

    snprintf(phrase.s, sizeof phrase.s, "type %u, id %.15s, router %.15s", key->type, ipv4_text(key->id).s,
             ipv4_text(key->router).s);
    return phrase;
}

void ospf_trace_lsa(const struct ospf *ospf, const char *action, const struct ospf_lsa_header *header)
{
    OSPF_LOG(ospf, LEVEL_DEBUG, "%s %s, sequence 0x%08x, age %u", action, describe_key(&header->key).s,
             (uint32_t)header->sequence, header->age);
}

static struct phrase describe_body(const struct ospf_packet *packet)
{
    const struct ospf_hello *hello = &packet->hello;
    const struct ospf_description *description = &packet->description;
    struct phrase phrase = {""};

    if (packet->type == OSPF_HELLO)
        snprintf(phrase.s, sizeof phrase.s,
                 ", hello %u s, dead %u s, priority %u, DR %.15s, BDR %.15s, neighbors %zu",
                 hello->hello_interval, hello->dead_interval, hello->priority, ipv4_text(hello->designated).s,
                 ipv4_text(hello->backup).s, hello->neighbors.left / 4);
    if (packet->type == OSPF_DESCRIPTION)
        snprintf(phrase.s, sizeof phrase.s, ", MTU %u, sequence 0x%08x%s%s%s", description->mtu,
                 description->sequence, description->flags & OSPF_DESCRIPTION_INIT ? ", init" : "",
                 description->flags & OSPF_DESCRIPTION_MORE ? ", more" : "",
                 description->flags & OSPF_DESCRIPTION_MASTER ? ", master" : "");
    return phrase;
}

/* Never the password. */
static struct phrase describe_authentication(const struct ospf_packet *packet)
{
    struct phrase phrase = {""};

    if (packet->authentication == OSPF_AUTHENTICATION_SIMPLE)
        snprintf(phrase.s, sizeof phrase.s, ", simple password");
    if (packet->authentication == OSPF_AUTHENTICATION_CRYPTOGRAPHIC)
        snprintf(phrase.s, sizeof phrase.s, ", key id %u, cryptographic sequence %u", packet->key_id,
                 packet->sequence);
    return phrase;
}

static void trace_headers(const struct ospf *ospf, const char *action, struct reader headers)
{
    while (headers.left) {
        struct ospf_lsa_header header = ospf_lsa_header_read(&headers);

        ospf_trace_lsa(ospf, action, &header);
    }
}

static void trace_contents(const struct ospf *ospf, struct ospf_packet packet)
{
    struct ospf_lsa_header header;

    if (packet.type == OSPF_DESCRIPTION)
        trace_headers(ospf, "  describes", packet.description.headers);
    if (packet.type == OSPF_ACK)
        trace_headers(ospf, "  acknowledges", packet.ack.headers);
    while (packet.type == OSPF_UPDATE && ospf_update_next(&packet.update.lsas, &header))
        ospf_trace_lsa(ospf, "  carries", &header);
    while (packet.type == OSPF_REQUEST && packet.request.keys.left) {
        struct ospf_lsa_key key = ospf_request_key_read(&packet.request.keys);

        OSPF_LOG(ospf, LEVEL_DEBUG, "  asks for %s", describe_key(&key).s);
    }
}

void ospf_trace_packet(const struct ospf_interface *interface, enum ospf_direction direction, uint32_t peer,
                       const uint8_t *bytes, size_t size)
{
    const struct ospf *ospf = interface->ospf;
    struct ospf_packet packet;

    if (ospf_packet_decode(bytes, size, &packet) ||
        !OSPF_DEBUGS(ospf, ospf_packet_topic(packet.type, direction)))
        return;
    OSPF_LOG(ospf, LEVEL_DEBUG, "%s %s %s on %s: router %s, area %s, %zu bytes%s%s",
             packet_names[packet.type], direction == OSPF_SENT ? "sent to" : "received from",
             ipv4_text(peer).s, interface->settings.name, ipv4_text(packet.router_id).s,
             ipv4_text(packet.area_id).s, size, describe_body(&packet).s, describe_authentication(&packet).s);
    trace_contents(ospf, packet);
}
