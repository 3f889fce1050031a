#include "daemon/kernel/netlink.h"

#include <arpa/inet.h>
#include <assert.h>
#include <errno.h>
#include <linux/filter.h>
#include <poll.h>
#include <stdio.h>

#define REPLY_SIZE 32768

void socket_grow_buffer(int fd, int bytes)
{
    if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof bytes) < 0)
        setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof bytes);
}

bool socket_has_input(int fd)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 0) > 0;
}

int socket_ignore_ports(int fd, struct netlink_ports ports)
{
    struct sock_filter code[COUNT_OF(ports.ids) + 3] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_pid))};
    struct sock_fprog program = {1, code};

    for (size_t i = 0; i < ports.count; i++)
        code[program.len++] =
            (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ntohl(ports.ids[i]), ports.count - i, 0);
    code[program.len++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, UINT32_MAX);
    code[program.len++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, 0);

    return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program);
}

struct netlink *netlink_open(const struct logger *logger)
{
    struct netlink *netlink = NEW(struct netlink);
    int on = 1;

    netlink->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (!netlink->socket || mnl_socket_bind(netlink->socket, 0, MNL_SOCKET_AUTOPID) < 0) {
        log_to(logger, LEVEL_ERROR, "cannot open a netlink socket: %s", strerror(errno));
        netlink_close(netlink);
        return NULL;
    }
    mnl_socket_setsockopt(netlink->socket, NETLINK_CAP_ACK, &on, sizeof on);
    mnl_socket_setsockopt(netlink->socket, NETLINK_EXT_ACK, &on, sizeof on);
    socket_grow_buffer(mnl_socket_get_fd(netlink->socket), 1 << 20);
    netlink->sequence = 1;
    return netlink;
}

void netlink_close(struct netlink *netlink)
{
    if (netlink && netlink->socket)
        mnl_socket_close(netlink->socket);
    free(netlink);
}

uint32_t netlink_port(const struct netlink *netlink)
{
    return mnl_socket_get_portid(netlink->socket);
}

struct nlmsghdr *netlink_add(struct netlink *netlink, uint16_t type, uint16_t flags, const void *header,
                             size_t size)
{
    assert(netlink->count < NETLINK_BATCH);
    if (netlink->count)
        netlink->used += NLMSG_ALIGN(netlink->last->nlmsg_len);
    memset(netlink->buffer + netlink->used, 0, NETLINK_MESSAGE_SIZE);
    netlink->last = mnl_nlmsg_put_header(netlink->buffer + netlink->used);
    netlink->last->nlmsg_type = type;
    netlink->last->nlmsg_flags = NLM_F_REQUEST | flags;
    netlink->last->nlmsg_seq = netlink->sequence + netlink->count++;
    memcpy(mnl_nlmsg_put_extra_header(netlink->last, size), header, size);
    return netlink->last;
}

static bool send_batch(struct netlink *netlink)
{
    size_t size = netlink->used + netlink->last->nlmsg_len;

    netlink->sequence += netlink->count;
    netlink->count = netlink->used = 0;
    return mnl_socket_sendto(netlink->socket, netlink->buffer, size) >= 0;
}

static void set_answer(struct netlink_answer *answer, int error, const char *text)
{
    answer->error = error;
    snprintf(answer->text, sizeof answer->text, "%s", text ? text : strerror(error));
}

static void read_answer(const struct nlmsghdr *message, struct netlink_answer *answer)
{
    const struct nlattr *found[NLMSGERR_ATTR_MSG + 1];
    const struct nlmsgerr *error = netlink_parse(message, sizeof *error, found, COUNT_OF(found));
    const struct nlattr *text = found[NLMSGERR_ATTR_MSG];

    if (error && error->error)
        set_answer(answer, -error->error,
                   text && mnl_attr_validate(text, MNL_TYPE_NUL_STRING) == 0 ? mnl_attr_get_str(text) : NULL);
}

/* The kernel answers every message that fails, in order. So only the last one asks for an acknowledgment:
 * when that is in, silence about the others means success. */
const struct netlink_answer *netlink_commit(struct netlink *netlink)
{
    _Alignas(struct nlmsghdr) char reply[1024];
    uint32_t first = netlink->sequence, count = netlink->count, answered = 0;

    if (!count)
        return netlink->answers;
    for (size_t i = 0; i < count; i++)
        netlink->answers[i].error = 0;
    netlink->last->nlmsg_flags |= NLM_F_ACK;
    for (bool going = send_batch(netlink); going && answered < count;) {
        const struct nlmsghdr *message = (const struct nlmsghdr *)reply;
        ssize_t size = mnl_socket_recvfrom(netlink->socket, reply, sizeof reply);

        going = size > 0;
        if (going && mnl_nlmsg_ok(message, (int)size) && message->nlmsg_type == NLMSG_ERROR &&
            message->nlmsg_seq - first < count) {
            answered = message->nlmsg_seq - first + 1;
            read_answer(message, &netlink->answers[answered - 1]);
        }
    }
    for (int error = errno; answered < count; answered++)
        set_answer(&netlink->answers[answered], error, NULL);
    return netlink->answers;
}

/* If the request does not go out, no reply comes, and the dump fails. */
void netlink_dump_begin(struct netlink *netlink)
{
    netlink->interrupted = false;
    send_batch(netlink);
}

/* A kernel that lacks the option sends every table. */
struct rtmsg netlink_only_main_tables(struct mnl_socket *socket)
{
    mnl_socket_setsockopt(socket, NETLINK_GET_STRICT_CHK, &(int){1}, sizeof(int));
    return (struct rtmsg){.rtm_family = AF_UNSPEC, .rtm_table = RT_TABLE_MAIN};
}

bool netlink_ends_well(const struct nlmsghdr *message)
{
    const int *error = netlink_parse(message, sizeof *error, NULL, 0);

    return message->nlmsg_type == NLMSG_DONE && !(error && *error);
}

enum dump_state netlink_dump_some(struct netlink *netlink, netlink_reader *reader, void *context)
{
    _Alignas(struct nlmsghdr) char reply[REPLY_SIZE];
    int size = (int)mnl_socket_recvfrom(netlink->socket, reply, sizeof reply);

    if (size <= 0)
        return DUMP_FAILED;
    for (const struct nlmsghdr *message = (const struct nlmsghdr *)reply; mnl_nlmsg_ok(message, size);
         message = mnl_nlmsg_next(message, &size)) {
        if (message->nlmsg_seq != netlink->sequence - 1)
            continue;
        netlink->interrupted |= message->nlmsg_flags & NLM_F_DUMP_INTR;
        if (message->nlmsg_type == NLMSG_DONE || message->nlmsg_type == NLMSG_ERROR)
            return netlink_ends_well(message) ? DUMP_DONE : DUMP_FAILED;
        reader(message, context);
    }
    return DUMP_GOES_ON;
}

bool netlink_dump(struct netlink *netlink, netlink_reader *reader, void *context)
{
    enum dump_state state;

    netlink_dump_begin(netlink);
    do
        state = netlink_dump_some(netlink, reader, context);
    while (state == DUMP_GOES_ON);
    return state == DUMP_DONE && !netlink->interrupted;
}

void netlink_attributes(const void *start, size_t size, const struct nlattr **found, size_t count)
{
    const char *end = (const char *)start + size;

    for (size_t i = 0; i < count; i++)
        found[i] = NULL;
    for (const struct nlattr *attribute = start; mnl_attr_ok(attribute, (int)(end - (const char *)attribute));
         attribute = mnl_attr_next(attribute))
        if (mnl_attr_get_type(attribute) < count)
            found[mnl_attr_get_type(attribute)] = attribute;
}

const void *netlink_parse(const struct nlmsghdr *message, size_t header_size, const struct nlattr **found,
                          size_t count)
{
    size_t size = mnl_nlmsg_get_payload_len(message), skipped = MIN(size, NLMSG_ALIGN(header_size));
    const char *payload = mnl_nlmsg_get_payload(message);

    netlink_attributes(payload + skipped, size - skipped, found, count);
    return size >= header_size ? payload : NULL;
}

uint32_t netlink_u32(const struct nlattr *attribute)
{
    return attribute && mnl_attr_get_payload_len(attribute) == 4 ? mnl_attr_get_u32(attribute) : 0;
}

struct addr netlink_addr(const struct nlattr *attribute)
{
    size_t size = attribute ? mnl_attr_get_payload_len(attribute) : 0;

    if (size != 4 && size != 16)
        return (struct addr){0};
    return addr_from_bytes(size == 4 ? FAMILY_IPV4 : FAMILY_IPV6, mnl_attr_get_payload(attribute));
}

uint8_t netlink_family(const struct addr *addr)
{
    return addr->family == FAMILY_IPV6 ? AF_INET6 : AF_INET;
}
