/* What an LSA says, for show ip ospf database. */
#include <stdio.h>

#include "daemon/show/ospf.h"

static void put_router_link(struct json_object *links, const struct ospf_router_link *link)
{
    static const struct {
        const char *name, *id_key, *data_key;
    } types[] = {
        {"Unknown", "linkId", "linkData"},
        [OSPF_LINK_POINT_TO_POINT] = {"another Router (point-to-point)", "neighborRouterId",
                                      "routerInterfaceAddress"},
        [OSPF_LINK_TRANSIT] = {"a Transit Network", "designatedRouterAddress", "routerInterfaceAddress"},
        [OSPF_LINK_STUB] = {"Stub Network", "networkAddress", "networkMask"},
        [OSPF_LINK_VIRTUAL] = {"a Virtual Link", "neighborRouterId", "routerInterfaceAddress"},
    };
    size_t type = link->type < COUNT_OF(types) ? link->type : 0;
    char key[16];

    snprintf(key, sizeof key, "link%d", json_object_object_length(links));

    struct json_object *value = put_object(links, key);
    put_string(value, "linkType", types[type].name);
    put_ipv4(value, types[type].id_key, link->id);
    put_ipv4(value, types[type].data_key, link->data);
    put_number(value, "tos0Metric", link->metric);
}

static void put_router_body(struct json_object *value, struct reader body)
{
    struct ospf_router_lsa lsa;

    if (!ospf_router_lsa_decode(body, &lsa))
        return;
    put_number(value, "flags", lsa.bits);
    put_flag(value, "abr", lsa.bits & OSPF_ROUTER_BIT_B);
    put_flag(value, "asbr", lsa.bits & OSPF_ROUTER_BIT_E);
    put_flag(value, "nssaTranslator", lsa.bits & OSPF_ROUTER_BIT_NT);
    put_number(value, "numOfLinks", lsa.link_count);

    struct json_object *links = put_object(value, "routerLinks");
    for (struct ospf_router_link link; ospf_router_link_next(&lsa.links, &link);)
        put_router_link(links, &link);
}

static void put_network_body(struct json_object *value, struct reader body)
{
    struct ospf_network_lsa lsa;

    if (!ospf_network_lsa_decode(body, &lsa))
        return;
    put_number(value, "networkMask", __builtin_popcount(lsa.mask));

    struct json_object *routers = put_object(value, "attchedRouters"); /* so spelled in FRR */
    while (lsa.routers.left) {
        uint32_t router_id = read_u32(&lsa.routers);

        put_ipv4(put_object(routers, ipv4_text(router_id).s), "attachedRouterId", router_id);
    }
}

static void put_summary_body(struct json_object *value, struct reader body)
{
    struct ospf_summary_lsa lsa;

    if (!ospf_summary_lsa_decode(body, &lsa))
        return;
    put_number(value, "networkMask", __builtin_popcount(lsa.mask));
    put_number(value, "tos0Metric", lsa.metric);
}

static void put_external_body(struct json_object *value, struct reader body, const char *forwarding_key)
{
    struct ospf_external_lsa lsa;

    if (!ospf_external_lsa_decode(body, &lsa))
        return;
    put_number(value, "networkMask", __builtin_popcount(lsa.mask));
    put_string(value, "metricType", lsa.type2 ? "E2 (Larger than any link state path)" : "E1");
    put_number(value, "metric", lsa.metric);
    put_ipv4(value, forwarding_key, lsa.forwarding);
    put_number(value, "externalRouteTag", lsa.tag);
}

static void put_opaque_body(struct json_object *value, const struct ospf_lsa *lsa)
{
    size_t size = lsa->header.length - OSPF_LSA_HEADER_SIZE;
    char *hex = xcalloc(2 * size + 1, 1);

    for (size_t i = 0; i < size; i++)
        snprintf(hex + 2 * i, 3, "%02x", lsa->body[i]);
    put_number(value, "opaqueTypeNumber", lsa->header.key.id >> 24);
    put_number(value, "opaqueId", lsa->header.key.id & 0xffffff);
    put_number(value, "opaqueDataLength", size);
    put_string(value, "opaqueData", hex);
    free(hex);
}

void put_ospf_lsa_body(struct json_object *value, const struct ospf_lsa *lsa)
{
    uint32_t type = lsa->header.key.type;

    if (type == OSPF_LSA_ROUTER)
        put_router_body(value, ospf_lsa_body(lsa));
    else if (type == OSPF_LSA_NETWORK)
        put_network_body(value, ospf_lsa_body(lsa));
    else if (ospf_lsa_is_external(type))
        put_external_body(value, ospf_lsa_body(lsa),
                          type == OSPF_LSA_NSSA ? "nssaForwardAddress" : "forwardAddress");
    else if (ospf_lsa_is_opaque(type))
        put_opaque_body(value, lsa);
    else
        put_summary_body(value, ospf_lsa_body(lsa));
}
