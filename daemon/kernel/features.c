#include "daemon/kernel/features.h"

#include <linux/genetlink.h>

#include "daemon/kernel/netlink.h"

/* From <linux/netdev.h>, which Debian 12 lacks. */
#define NETDEV_GET 1
#define NETDEV_IFINDEX 1
#define NETDEV_XDP_FEATURES 3
#define FEATURE_XMIT_SG 64

struct exchange {
    struct mnl_socket *socket;
    const struct nlattr *found[NETDEV_XDP_FEATURES + 1];
    _Alignas(struct nlmsghdr) char buffer[4096];
};

/* One request with one attribute. The reply's attributes are left in `found`. */
static bool ask(struct exchange *exchange, uint16_t family, uint8_t command, uint16_t type, const void *value,
                size_t size)
{
    struct nlmsghdr *message = mnl_nlmsg_put_header(memset(exchange->buffer, 0, sizeof exchange->buffer));
    struct genlmsghdr *header = mnl_nlmsg_put_extra_header(message, sizeof *header);

    message->nlmsg_type = family;
    message->nlmsg_flags = NLM_F_REQUEST;
    *header = (struct genlmsghdr){.cmd = command, .version = 1};
    mnl_attr_put(message, type, size, value);
    return mnl_socket_sendto(exchange->socket, message, message->nlmsg_len) > 0 &&
           mnl_socket_recvfrom(exchange->socket, exchange->buffer, sizeof exchange->buffer) > 0 &&
           message->nlmsg_type == family &&
           netlink_parse(message, sizeof *header, exchange->found, COUNT_OF(exchange->found));
}

/* 0 if there is none. The family is never a module, so the first answer stands. Each further question about a
 * missing one would have the kernel run modprobe, and us wait for that. */
static uint16_t netdev_family(struct exchange *exchange)
{
    static bool asked;
    static uint16_t family;
    const struct nlattr *const *id = &exchange->found[CTRL_ATTR_FAMILY_ID];

    if (!asked &&
        ask(exchange, GENL_ID_CTRL, CTRL_CMD_GETFAMILY, CTRL_ATTR_FAMILY_NAME, "netdev", sizeof "netdev") &&
        *id)
        family = mnl_attr_get_u16(*id);
    asked = true;
    return family;
}

bool xdp_sends_frags(const struct link *link)
{
    struct exchange exchange = {.socket = mnl_socket_open2(NETLINK_GENERIC, SOCK_CLOEXEC | SOCK_NONBLOCK)};
    const struct nlattr *const *found = exchange.found;

    if (!exchange.socket)
        return false;

    uint16_t family = netdev_family(&exchange);
    bool known = family &&
                 ask(&exchange, family, NETDEV_GET, NETDEV_IFINDEX, &link->ifindex, sizeof link->ifindex) &&
                 found[NETDEV_XDP_FEATURES];

    mnl_socket_close(exchange.socket);
    /* A veth's answer follows its far end, which is the operator's to set up. */
    return known && (link->veth || mnl_attr_get_u64(found[NETDEV_XDP_FEATURES]) & FEATURE_XMIT_SG);
}
