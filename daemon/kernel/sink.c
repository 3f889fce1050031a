#include "daemon/kernel/sink.h"

#include <linux/veth.h>

#define FAR_END_NAME SINK_NAME "-end"

static const struct link *find_end(const struct links *links, const char *name)
{
    VEC_EACH (link, &links->all)
        if (link->veth && strcmp(link->name, name) == 0)
            return link;
    return NULL;
}

static const struct link *find_pair(const struct links *links)
{
    return find_end(links, FAR_END_NAME) ? find_end(links, SINK_NAME) : NULL;
}

int sink_find(const struct links *links)
{
    const struct link *sink = find_pair(links);

    return sink && sink->up ? sink->ifindex : 0;
}

static const struct netlink_answer *make_pair(struct netlink *netlink)
{
    struct nlmsghdr *message = netlink_add(netlink, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL,
                                           &(struct ifinfomsg){0}, sizeof(struct ifinfomsg));

    mnl_attr_put_strz(message, IFLA_IFNAME, SINK_NAME);

    struct nlattr *information = mnl_attr_nest_start(message, IFLA_LINKINFO);
    mnl_attr_put_strz(message, IFLA_INFO_KIND, "veth");

    struct nlattr *data = mnl_attr_nest_start(message, IFLA_INFO_DATA);
    struct nlattr *peer = mnl_attr_nest_start(message, VETH_INFO_PEER);
    mnl_nlmsg_put_extra_header(message, sizeof(struct ifinfomsg));
    mnl_attr_put_strz(message, IFLA_IFNAME, FAR_END_NAME);
    mnl_attr_nest_end(message, peer);
    mnl_attr_nest_end(message, data);
    mnl_attr_nest_end(message, information);
    return netlink_commit(netlink);
}

/* Without ARP, frames go to the sender's own address, so the far end drops them as another station's. */
static const struct netlink_answer *bring_up(struct netlink *netlink, const char *name)
{
    struct ifinfomsg header = {.ifi_flags = IFF_UP | IFF_NOARP, .ifi_change = IFF_UP | IFF_NOARP};

    mnl_attr_put_strz(netlink_add(netlink, RTM_SETLINK, 0, &header, sizeof header), IFLA_IFNAME, name);
    return netlink_commit(netlink);
}

const struct netlink_answer *sink_open(struct netlink *netlink, const struct links *links)
{
    const struct netlink_answer *answer = find_pair(links) ? NULL : make_pair(netlink);

    if (!answer || !answer->error)
        answer = bring_up(netlink, FAR_END_NAME);
    return answer->error ? answer : bring_up(netlink, SINK_NAME);
}

void sink_close(struct netlink *netlink, const struct links *links)
{
    const struct link *sink = find_pair(links);

    if (!sink)
        return;
    netlink_add(netlink, RTM_DELLINK, 0, &(struct ifinfomsg){.ifi_index = sink->ifindex},
                sizeof(struct ifinfomsg));
    netlink_commit(netlink);
}
