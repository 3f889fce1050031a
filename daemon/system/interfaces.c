#include "daemon/system/interfaces.h"

#include <errno.h>
#include <stdio.h>

#include "daemon/kernel/netlink.h"
#include "daemon/kernel/plain_routes.h"
#include "daemon/kernel/sysctl.h"
#include "proto/base/table.h"

/* IFA_PROTO. Linux keeps it with an address from 5.18 on, and ignores it before. */
#define ADDRESS_PROTOCOL 11
#define DUMP_TRIES 10

struct address_key {
    int ifindex;
    struct prefix local;
    struct addr peer;
    uint8_t padding;
};

/* One that is configured, or that we have added. */
struct address {
    struct address_key key;
    char label[IF_NAMESIZE]; /* in the kernel */
    bool ours, present, wanted;
    bool tried; /* to add it */
    int error;  /* the last one logged */
};

/* The last `[no] shutdown` carried out. The operator may overrule it with `ip link`. */
struct link_state {
    int ifindex;
    bool shutdown, wanted;
};

struct interfaces {
    const struct logger *logger;
    struct netlink *netlink;
    enum config_switch forwarding[FAMILY_IPV6 + 1];
    struct table addresses, states;
    bool has_dumped;
};

static void update_forwarding(struct interfaces *interfaces, const struct config_system *config)
{
    for (enum family family = FAMILY_IPV4; family <= FAMILY_IPV6; family++) {
        enum config_switch wanted = config->forwarding[family];

        if (wanted != SWITCH_UNSET && wanted != interfaces->forwarding[family])
            sysctl_set_forwarding(family == FAMILY_IPV6, wanted == SWITCH_ON, interfaces->logger);
        interfaces->forwarding[family] = wanted;
    }
}

/* Up and down */

struct name {
    char s[IF_NAMESIZE];
};

static struct name name_of(int ifindex)
{
    struct name name = {"?"};

    if_indextoname(ifindex, name.s);
    return name;
}

static void set_link(struct interfaces *interfaces, int ifindex, bool up)
{
    struct ifinfomsg header = {.ifi_index = ifindex, .ifi_flags = up ? IFF_UP : 0, .ifi_change = IFF_UP};

    netlink_add(interfaces->netlink, RTM_SETLINK, 0, &header, sizeof header);

    const struct netlink_answer *answer = netlink_commit(interfaces->netlink);

    if (answer->error && answer->error != ENODEV)
        log_to(interfaces->logger, LEVEL_WARNING, "%s: cannot set it %s: %s", name_of(ifindex).s,
               up ? "up" : "down", answer->text);
}

static void update_states(struct interfaces *interfaces, const struct config_system *config)
{
    VEC_EACH (line, &config->link_states) {
        int ifindex = (int)if_nametoindex(line->interface);
        struct link_state *state = table_find(&interfaces->states, &ifindex);

        if (!ifindex)
            continue;
        if (!state || state->shutdown != line->shutdown)
            set_link(interfaces, ifindex, !line->shutdown);
        if (!state)
            table_insert(&interfaces->states,
                         state = xmemdup(&(struct link_state){.ifindex = ifindex}, sizeof *state));
        *state = (struct link_state){ifindex, line->shutdown, true};
    }
    TABLE_EACH (state, &interfaces->states, struct link_state) {
        if (state->wanted) {
            state->wanted = false;
            continue;
        }
        if (state->shutdown)
            set_link(interfaces, state->ifindex, true);
        table_remove(&interfaces->states, state);
        free(state);
    }
}

/* Addresses */

static struct address *find_or_add(struct interfaces *interfaces, const struct address_key *key)
{
    struct address *address = table_find(&interfaces->addresses, key);

    if (!address) {
        address = xmemdup(&(struct address){.key = *key}, sizeof *address);
        table_insert(&interfaces->addresses, address);
    }
    return address;
}

static void read_dumped(const struct nlmsghdr *message, void *context)
{
    struct interfaces *interfaces = context;
    const struct nlattr *found[ADDRESS_PROTOCOL + 1];
    const struct ifaddrmsg *header = netlink_parse(message, sizeof *header, found, COUNT_OF(found));

    if (!header)
        return;

    const struct nlattr *protocol = found[ADDRESS_PROTOCOL], *label = found[IFA_LABEL];
    struct addr far = netlink_addr(found[IFA_ADDRESS]),
                near = found[IFA_LOCAL] ? netlink_addr(found[IFA_LOCAL]) : far;
    struct address_key key = {.ifindex = (int)header->ifa_index, .local = {near, header->ifa_prefixlen}};
    bool marked = protocol && mnl_attr_get_u8(protocol) == PROTOCOL_OWN_STATIC;

    if (!addr_equal(&near, &far))
        key.peer = far;

    struct address *address =
        marked ? find_or_add(interfaces, &key) : table_find(&interfaces->addresses, &key);

    if (!address)
        return;
    address->present = true;
    address->ours |= marked;
    snprintf(address->label, sizeof address->label, "%s", label ? mnl_attr_get_str(label) : "");
}

static bool read_addresses(struct interfaces *interfaces)
{
    bool complete = false;

    /* Another program's change interrupts a dump, and brings us here again. */
    for (int tries = 0; tries < DUMP_TRIES && !complete; tries++) {
        TABLE_EACH (address, &interfaces->addresses, struct address)
            address->present = false;
        netlink_add(interfaces->netlink, RTM_GETADDR, NLM_F_DUMP, &(struct ifaddrmsg){0},
                    sizeof(struct ifaddrmsg));
        complete = netlink_dump(interfaces->netlink, read_dumped, interfaces);
    }
    return complete;
}

static struct nlmsghdr *encode(struct interfaces *interfaces, uint16_t type, const struct address_key *key)
{
    const struct addr *local = &key->local.addr;
    struct ifaddrmsg header = {
        .ifa_family = netlink_family(local),
        .ifa_prefixlen = key->local.length,
        .ifa_index = key->ifindex,
        .ifa_scope =
            local->family == FAMILY_IPV4 && local->bytes[0] == 127 ? RT_SCOPE_HOST : RT_SCOPE_UNIVERSE,
    };
    struct nlmsghdr *message =
        netlink_add(interfaces->netlink, type, type == RTM_NEWADDR ? NLM_F_CREATE | NLM_F_EXCL : 0, &header,
                    sizeof header);

    mnl_attr_put(message, IFA_LOCAL, addr_size(local), local->bytes);
    mnl_attr_put(message, IFA_ADDRESS, addr_size(local), key->peer.family ? key->peer.bytes : local->bytes);
    return message;
}

static bool commit(struct interfaces *interfaces, struct address *address, const char *verb, const char *done)
{
    const struct netlink_answer *answer = netlink_commit(interfaces->netlink);
    const struct address_key *key = &address->key;

    if (!answer->error)
        log_to(interfaces->logger, LEVEL_INFO, "%s: %s the address %s", name_of(key->ifindex).s, done,
               prefix_text(&key->local).s);
    else if (answer->error != address->error && answer->error != ENODEV)
        log_to(interfaces->logger, LEVEL_WARNING, "%s: cannot %s the address %s: %s", name_of(key->ifindex).s,
               verb, prefix_text(&key->local).s, answer->text);
    address->error = answer->error;
    return !answer->error;
}

/* The kernel would otherwise delete every other address of the subnet with its first one. */
static void remove_address(struct interfaces *interfaces, struct address *address)
{
    struct sysctl promoting = {.name = "promote_secondaries", .wanted = 1};
    const struct name name = name_of(address->key.ifindex);
    const struct logger quiet = {0};

    if (address->key.local.addr.family == FAMILY_IPV4)
        sysctl_apply(&promoting, name.s, &quiet);
    encode(interfaces, RTM_DELADDR, &address->key);
    address->present = !commit(interfaces, address, "remove", "removed");
    sysctl_restore(&promoting, name.s, &quiet);
}

/* As in FRR, a new address brings its interface up, unless the file says `shutdown`. */
static void add_address(struct interfaces *interfaces, struct address *address, const char *label)
{
    const struct address_key *key = &address->key;

    if (!address->tried && !table_find(&interfaces->states, &key->ifindex))
        set_link(interfaces, key->ifindex, true);

    struct nlmsghdr *message = encode(interfaces, RTM_NEWADDR, key);

    if (key->local.addr.family == FAMILY_IPV4 && !key->peer.family && key->local.length < 31) {
        struct addr broadcast =
            addr_from_ipv4(addr_to_ipv4(&key->local.addr) | ~ipv4_mask(key->local.length));

        mnl_attr_put(message, IFA_BROADCAST, addr_size(&broadcast), broadcast.bytes);
    }
    if (*label)
        mnl_attr_put_strz(message, IFA_LABEL, label);
    mnl_attr_put_u8(message, ADDRESS_PROTOCOL, PROTOCOL_OWN_STATIC);
    address->ours = commit(interfaces, address, "add", "added");
}

static void bring_about(struct interfaces *interfaces, struct address *address,
                        const struct config_address *line)
{
    if (address->present && address->ours && line->local.addr.family == FAMILY_IPV4 &&
        strcmp(address->label, line->label[0] ? line->label : line->interface) != 0)
        remove_address(interfaces, address);
    if (!address->present)
        add_address(interfaces, address, line->label);
    address->tried = true;
}

/* The new ones come first, so that a subnet that stays loses none of its routes. But the kernel takes an IPv6
 * address only once, whatever its length: that one is added when the news of the removal brings us back. */
static void update_addresses(struct interfaces *interfaces, const struct config_system *config)
{
    struct address **of_line = NEW_ARRAY(struct address *, config->addresses.count + 1);

    TABLE_EACH (address, &interfaces->addresses, struct address)
        address->wanted = false;
    for (size_t i = 0; i < config->addresses.count; i++) {
        const struct config_address *line = &config->addresses.items[i];
        struct address_key key = {(int)if_nametoindex(line->interface), line->local, line->peer, 0};

        if (key.ifindex)
            (of_line[i] = find_or_add(interfaces, &key))->wanted = true;
    }
    if ((interfaces->addresses.count || !interfaces->has_dumped) && read_addresses(interfaces)) {
        interfaces->has_dumped = true;
        for (size_t i = 0; i < config->addresses.count; i++)
            if (of_line[i])
                bring_about(interfaces, of_line[i], &config->addresses.items[i]);
        TABLE_EACH (address, &interfaces->addresses, struct address) {
            if (address->wanted)
                continue;
            if (address->ours && address->present)
                remove_address(interfaces, address);
            table_remove(&interfaces->addresses, address);
            free(address);
        }
    }
    free(of_line);
}

void interfaces_update(struct interfaces *interfaces, const struct config_system *config)
{
    update_forwarding(interfaces, config);
    update_states(interfaces, config);
    update_addresses(interfaces, config);
}

struct interfaces *interfaces_open(const struct logger *logger)
{
    struct interfaces interfaces = {.logger = logger,
                                    .netlink = netlink_open(logger),
                                    .addresses = TABLE_OF(struct address, key),
                                    .states = TABLE_OF(struct link_state, ifindex)};

    return interfaces.netlink ? xmemdup(&interfaces, sizeof interfaces) : NULL;
}

void interfaces_close(struct interfaces *interfaces)
{
    if (!interfaces)
        return;
    TABLE_EACH (address, &interfaces->addresses, struct address)
        free(address);
    TABLE_EACH (state, &interfaces->states, struct link_state)
        free(state);
    table_clear(&interfaces->addresses);
    table_clear(&interfaces->states);
    netlink_close(interfaces->netlink);
    free(interfaces);
}
