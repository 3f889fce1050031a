#include "daemon/show/authentication.h"

#include "daemon/keyring.h"

/* FRR's values */
static const struct {
    const char *value, *text;
} methods[] = {
    [METHOD_NULL] = {"authenticationNone", "no"},
    [METHOD_SIMPLE] = {"authenticationSimplePassword", "simple password"},
    [METHOD_MESSAGE_DIGEST] = {"authenticationMessageDigest", "message digest"},
    [METHOD_KEY_CHAIN] = {"authenticationKeyChain", "key chain"},
};

static enum config_method method_in(struct json_object *value)
{
    for (enum config_method method = METHOD_SIMPLE; method < COUNT_OF(methods); method++)
        if (member_is(value, "authentication", methods[method].value))
            return method;
    return METHOD_NULL;
}

void put_area_authentication(struct json_object *value, const struct daemon *daemon, uint32_t area_id)
{
    put_string(value, "authentication",
               methods[config_area_method(&daemon->config->authentication, area_id)].value);
}

void area_authentication_text(struct printbuf *out, struct json_object *value)
{
    sprintbuf(out, "   Area has %s authentication\n", methods[method_in(value)].text);
}

static void put_key(struct json_object *keys, const struct ospf_interface *interface,
                    const struct ospf_key *key)
{
    struct json_object *value = put_object(keys, NULL);

    put_number(value, "keyId", key->id);
    put_string(value, "algorithm", digest_algorithm_name(key->hash));
    put_bool(value, "sending", ospf_key_is_due(interface, key, OSPF_HELLO, OSPF_ALL_SPF_ROUTERS));
    put_bool(value, "accepting", key->accepts);
}

void put_interface_authentication(struct json_object *value, const struct daemon *daemon,
                                  const struct ospf_interface *interface)
{
    const struct ospf_keyring *keyring = &interface->settings.keyring;
    const struct ospf_key *preferred = ospf_keyring_preferred(keyring);
    struct config_protection protection = config_protection_of(
        &daemon->config->authentication, interface->settings.name, interface->address, interface->area->id);

    put_string(value, "authentication", methods[protection.method].value);
    if (protection.chain)
        put_string(value, "keychain", protection.chain);
    if (keyring_fault(keyring) && !interface->settings.passive && interface->settings.type != OSPF_LOOPBACK)
        put_string(value, "authenticationFault", keyring_fault(keyring));
    if (keyring->type != OSPF_AUTHENTICATION_CRYPTOGRAPHIC)
        return;
    if (preferred)
        put_number(value, "authenticationKeyId", preferred->id);
    if (interface->sequence)
        put_number(value, "cryptographicSequence", (uint32_t)interface->sequence);

    struct json_object *keys = put_array(value, "authenticationKeys");
    for (size_t i = 0; i < keyring->count; i++)
        put_key(keys, interface, &keyring->keys[i]);
}

void interface_authentication_text(struct printbuf *out, struct json_object *value)
{
    enum config_method method = method_in(value);
    struct json_object *keys = member(value, "authenticationKeys");

    if (method != METHOD_NULL)
        sprintbuf(out, "  %s authentication enabled\n",
                  method == METHOD_SIMPLE ? "Simple password" : "Cryptographic");
    render(
        out, value,
        "    Key chain {keychain}\n"
        "    No adjacency can form: {authenticationFault}\n"
        "    Preferred key {authenticationKeyId}, cryptographic sequence number {cryptographicSequence}\n");
    for (size_t i = 0; element(keys, i); i++) {
        render(out, element(keys, i), "    Key {keyId}, Algorithm {algorithm}: ");
        sprintbuf(out, "%ssending, %saccepting\n",
                  member_is(element(keys, i), "sending", "true") ? "" : "not ",
                  member_is(element(keys, i), "accepting", "true") ? "" : "not ");
    }
}

void put_neighbor_authentication(struct json_object *value, const struct ospf_neighbor *neighbor)
{
    if (!neighbor->replay.known ||
        neighbor->interface->settings.keyring.type != OSPF_AUTHENTICATION_CRYPTOGRAPHIC)
        return;
    put_number(value, "authenticationKeyId", neighbor->replay.key_id);
    put_number(value, "cryptographicSequence", neighbor->replay.highest);
}
