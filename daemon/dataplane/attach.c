/* libbpf's tc calls can neither name a filter nor list the others, so the filters go through libmnl. */
#include "daemon/dataplane/attach.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_link.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <stdio.h>

#include <bpf/bpf.h>
#include <swerve.skel.h>

/* After the filters that an operator gave a low number, before those that tc numbers itself. */
#define FILTER_PRIORITY 0x5357
#define FILTER_HANDLE 1
#define NAME_PREFIX "swerve:"
#define INGRESS TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_INGRESS)
#define EGRESS TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_EGRESS)

static const uint32_t hooks[] = {INGRESS, EGRESS};

/* What is on an interface. */
struct census {
    int ifindex;
    bool has_clsact, has_ingress_qdisc; /* only after survey_qdisc() */
    bool has_ours[COUNT_OF(hooks)], has_others, place_taken;
    uint32_t programs[COUNT_OF(hooks)]; /* the ids in our filters, if these are as we write them */
    /* From our filter's name: */
    bool own_qdisc;
    uint32_t xdp_id;
};

static const char *string_of(const struct nlattr *attribute)
{
    return attribute && mnl_attr_validate(attribute, MNL_TYPE_NUL_STRING) == 0 ? mnl_attr_get_str(attribute)
                                                                               : "";
}

static void read_qdisc(const struct nlmsghdr *message, void *context)
{
    struct census *census = context;
    const struct nlattr *found[TCA_KIND + 1];
    const struct tcmsg *header = netlink_parse(message, sizeof *header, found, COUNT_OF(found));

    if (header && header->tcm_ifindex == census->ifindex) {
        census->has_clsact |= strcmp(string_of(found[TCA_KIND]), "clsact") == 0;
        census->has_ingress_qdisc |= strcmp(string_of(found[TCA_KIND]), "ingress") == 0;
    }
}

static void read_filter(const struct nlmsghdr *message, void *context)
{
    struct census *census = context;
    const struct nlattr *found[TCA_OPTIONS + 1], *options[TCA_BPF_ID + 1] = {0};
    const struct tcmsg *header = netlink_parse(message, sizeof *header, found, COUNT_OF(found));

    /* Each priority is first announced by a message without a handle. */
    if (!header || !header->tcm_handle)
        return;
    if (found[TCA_OPTIONS] && strcmp(string_of(found[TCA_KIND]), "bpf") == 0)
        netlink_attributes(mnl_attr_get_payload(found[TCA_OPTIONS]),
                           mnl_attr_get_payload_len(found[TCA_OPTIONS]), options, COUNT_OF(options));

    const char *name = string_of(options[TCA_BPF_NAME]), *xdp = strstr(name, "xdp=");

    if (strncmp(name, NAME_PREFIX, strlen(NAME_PREFIX)) != 0) {
        census->has_others = true;
        census->place_taken |= TC_H_MAJ(header->tcm_info) >> 16 == FILTER_PRIORITY;
        return;
    }
    census->has_ours[header->tcm_parent == EGRESS] = true;
    if (netlink_u32(options[TCA_BPF_FLAGS]) & TCA_BPF_FLAG_ACT_DIRECT)
        census->programs[header->tcm_parent == EGRESS] = netlink_u32(options[TCA_BPF_ID]);
    census->own_qdisc |= strstr(name, "qdisc=1") != NULL;
    census->xdp_id = xdp ? strtoul(xdp + strlen("xdp="), NULL, 10) : census->xdp_id;
}

static struct census survey_of(struct netlink *netlink, int ifindex)
{
    struct census census = {.ifindex = ifindex};

    for (size_t i = 0; i < COUNT_OF(hooks); i++) {
        struct tcmsg header = {.tcm_ifindex = ifindex, .tcm_parent = hooks[i]};

        netlink_add(netlink, RTM_GETTFILTER, NLM_F_DUMP, &header, sizeof header);
        census.has_others |= !netlink_dump(netlink, read_filter, &census);
    }
    return census;
}

/* The kernel lists every interface's qdiscs, and announces to all listeners one that is asked for alone. So
 * we ask only where no filter of ours gives the answer. */
static void survey_qdisc(struct netlink *netlink, struct census *census)
{
    struct tcmsg header = {.tcm_ifindex = census->ifindex};

    census->has_clsact = census->has_ours[0] || census->has_ours[1];
    if (census->has_clsact)
        return;
    netlink_add(netlink, RTM_GETQDISC, NLM_F_DUMP, &header, sizeof header);
    netlink_dump(netlink, read_qdisc, census);
}

static const struct netlink_answer *write_qdisc(struct netlink *netlink, uint16_t type, int ifindex)
{
    struct tcmsg header = {
        .tcm_ifindex = ifindex, .tcm_handle = TC_H_MAKE(TC_H_CLSACT, 0), .tcm_parent = TC_H_CLSACT};
    uint16_t flags = type == RTM_NEWQDISC ? NLM_F_CREATE | NLM_F_EXCL : 0;

    mnl_attr_put_strz(netlink_add(netlink, type, flags, &header, sizeof header), TCA_KIND, "clsact");
    return netlink_commit(netlink);
}

static struct nlmsghdr *filter_message(struct netlink *netlink, uint16_t type, int ifindex, uint32_t parent)
{
    struct tcmsg header = {
        .tcm_ifindex = ifindex,
        .tcm_handle = FILTER_HANDLE,
        .tcm_parent = parent,
        .tcm_info = TC_H_MAKE(FILTER_PRIORITY << 16, htons(ETH_P_ALL)),
    };
    struct nlmsghdr *message =
        netlink_add(netlink, type, type == RTM_NEWTFILTER ? NLM_F_CREATE : 0, &header, sizeof header);

    mnl_attr_put_strz(message, TCA_KIND, "bpf");
    return message;
}

static void encode_filter(struct netlink *netlink, const struct census *census, uint32_t parent,
                          const struct bpf_program *program)
{
    struct nlmsghdr *message = filter_message(netlink, RTM_NEWTFILTER, census->ifindex, parent);
    struct nlattr *options = mnl_attr_nest_start(message, TCA_OPTIONS);
    char name[64];

    snprintf(name, sizeof name, NAME_PREFIX "qdisc=%d,xdp=%u", census->own_qdisc, census->xdp_id);
    mnl_attr_put_u32(message, TCA_BPF_FD, bpf_program__fd(program));
    mnl_attr_put_strz(message, TCA_BPF_NAME, name);
    mnl_attr_put_u32(message, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
    mnl_attr_nest_end(message, options);
}

static const struct netlink_answer *write_filter(struct netlink *netlink, const struct census *census,
                                                 uint32_t parent, const struct bpf_program *program)
{
    encode_filter(netlink, census, parent, program);
    return netlink_commit(netlink);
}

/* Ingress leaves a mark in its own maps, where the other daemon's egress cannot find it. */
void replace_inherited_tc(struct dataplane *dataplane)
{
    struct netlink *netlink = dataplane->netlink;
    VEC(struct census) all = {0};

    VEC_EACH (ifindex, &dataplane->inherited)
        if (table_find(&dataplane->ports, ifindex))
            VEC_PUSH(&all, survey_of(netlink, *ifindex));
    VEC_EACH (census, &all) {
        if (!census->has_ours[0] || !census->has_ours[1])
            continue;
        if (netlink->count + COUNT_OF(hooks) > NETLINK_BATCH)
            netlink_commit(netlink);
        encode_filter(netlink, census, INGRESS, dataplane->bpf->progs.swerve_ingress);
        encode_filter(netlink, census, EGRESS, dataplane->bpf->progs.swerve_egress);
    }
    netlink_commit(netlink);
    VEC_FREE(&all);
}

static bool fail(char reason[REASON_SIZE], const char *what, const char *why)
{
    snprintf(reason, REASON_SIZE, "cannot attach the %s program: %s", what, why);
    return false;
}

bool attach_tc(struct dataplane *dataplane, int ifindex, char reason[REASON_SIZE])
{
    struct netlink *netlink = dataplane->netlink;
    struct census census = survey_of(netlink, ifindex);
    struct netlink_answer creation = *write_qdisc(netlink, RTM_NEWQDISC, ifindex);

    if (creation.error)
        survey_qdisc(netlink, &census);
    if (census.has_ingress_qdisc)
        return fail(reason, "tc", "the interface has an ingress qdisc; use clsact in its place");
    if (creation.error && !census.has_clsact)
        return fail(reason, "tc", creation.text);
    if (census.place_taken)
        return fail(reason, "tc", "another program's filter has our priority");
    census.own_qdisc |= !creation.error;

    const struct netlink_answer *answer =
        write_filter(netlink, &census, INGRESS, dataplane->bpf->progs.swerve_ingress);
    if (!answer->error)
        answer = write_filter(netlink, &census, EGRESS, dataplane->bpf->progs.swerve_egress);
    if (!answer->error)
        return true;
    fail(reason, "tc", answer->text);
    detach_all(dataplane, ifindex);
    if (!creation.error)
        write_qdisc(netlink, RTM_DELQDISC, ifindex);
    return false;
}

static uint32_t attached_xdp_id(int ifindex)
{
    uint32_t id = 0;

    return bpf_xdp_query_id(ifindex, XDP_FLAGS_DRV_MODE, &id) == 0 ? id : 0;
}

static const struct netlink_answer *write_xdp(struct netlink *netlink, int ifindex, int fd, bool replace)
{
    struct ifinfomsg header = {.ifi_index = ifindex};
    struct nlmsghdr *message = netlink_add(netlink, RTM_SETLINK, 0, &header, sizeof header);
    struct nlattr *xdp = mnl_attr_nest_start(message, IFLA_XDP);

    /* Generic XDP is slower than tc, and its redirects break TCP. */
    mnl_attr_put_u32(message, IFLA_XDP_FLAGS,
                     XDP_FLAGS_DRV_MODE | (replace ? 0 : XDP_FLAGS_UPDATE_IF_NOEXIST));
    mnl_attr_put_u32(message, IFLA_XDP_FD, fd);
    mnl_attr_nest_end(message, xdp);
    return netlink_commit(netlink);
}

static uint32_t program_id(const struct bpf_program *program)
{
    struct bpf_prog_info info = {0};
    uint32_t size = sizeof info;

    bpf_obj_get_info_by_fd(bpf_program__fd(program), &info, &size);
    return info.id;
}

static uint32_t own_xdp_id(const struct dataplane *dataplane)
{
    return dataplane->mode == DATAPLANE_XDP && dataplane->bpf ? program_id(dataplane->bpf->progs.swerve_xdp)
                                                              : 0;
}

struct attachment attachment_read(struct dataplane *dataplane, int ifindex)
{
    struct census census = survey_of(dataplane->netlink, ifindex);
    LIBBPF_OPTS(bpf_xdp_query_opts, xdp);

    survey_qdisc(dataplane->netlink, &census);
    if (dataplane->mode == DATAPLANE_XDP)
        bpf_xdp_query(ifindex, 0, &xdp);
    return (struct attachment){
        .ingress = census.programs[0] == program_id(dataplane->bpf->progs.swerve_ingress),
        .egress = census.programs[1] == program_id(dataplane->bpf->progs.swerve_egress),
        .xdp = xdp.drv_prog_id && xdp.drv_prog_id == own_xdp_id(dataplane),
        .tc_blocked = census.has_ingress_qdisc || census.place_taken,
        .xdp_id = xdp.prog_id,
    };
}

bool attach_xdp(struct dataplane *dataplane, int ifindex, char reason[REASON_SIZE])
{
    struct census census = survey_of(dataplane->netlink, ifindex);
    int fd = bpf_program__fd(dataplane->bpf->progs.swerve_xdp);
    uint32_t id = own_xdp_id(dataplane);
    bool noted = census.xdp_id && attached_xdp_id(ifindex) == census.xdp_id;

    if (noted && census.xdp_id == id)
        return true;

    /* The note comes first, so that no crash leaves the program without it. */
    census.xdp_id = id;
    const struct netlink_answer *answer =
        write_filter(dataplane->netlink, &census, EGRESS, dataplane->bpf->progs.swerve_egress);
    /* An interface keeps its XDP, but not its filters, when it goes to another namespace and returns. */
    if (!answer->error && attached_xdp_id(ifindex) != id)
        answer = write_xdp(dataplane->netlink, ifindex, fd, noted);
    if (answer->error == EBUSY || answer->error == EEXIST)
        return fail(reason, "XDP", "another program's XDP is attached");
    return !answer->error || fail(reason, "XDP", answer->text);
}

bool has_programs(struct dataplane *dataplane, int ifindex)
{
    struct census census = survey_of(dataplane->netlink, ifindex);

    return census.has_ours[0] || census.has_ours[1];
}

static const struct netlink_answer *remove_xdp(struct dataplane *dataplane, const struct census *census)
{
    static const struct netlink_answer needless;
    uint32_t xdp = census->xdp_id || own_xdp_id(dataplane) ? attached_xdp_id(census->ifindex) : 0;

    if (xdp && (xdp == census->xdp_id || xdp == own_xdp_id(dataplane)))
        return write_xdp(dataplane->netlink, census->ifindex, -1, true);
    return &needless;
}

static void report_detaching(const struct dataplane *dataplane, int ifindex,
                             const struct netlink_answer *answer)
{
    if (answer->error && answer->error != ENODEV)
        log_to(dataplane->logger, LEVEL_WARNING, "%s: cannot detach the eBPF programs: %s",
               links_name(dataplane->links, ifindex), answer->text);
}

void detach_xdp(struct dataplane *dataplane, int ifindex)
{
    struct census census = survey_of(dataplane->netlink, ifindex);

    report_detaching(dataplane, ifindex, remove_xdp(dataplane, &census));
}

void detach_all(struct dataplane *dataplane, int ifindex)
{
    struct netlink *netlink = dataplane->netlink;
    struct census census = survey_of(netlink, ifindex);
    const struct netlink_answer *answer = remove_xdp(dataplane, &census);

    for (size_t i = 0; i < COUNT_OF(hooks); i++) {
        if (answer->error || !census.has_ours[i])
            continue;
        filter_message(netlink, RTM_DELTFILTER, ifindex, hooks[i]);
        answer = netlink_commit(netlink);
    }
    if (!answer->error && census.own_qdisc && !census.has_others)
        answer = write_qdisc(netlink, RTM_DELQDISC, ifindex);
    report_detaching(dataplane, ifindex, answer);
}
