#include "daemon/ospf_socket.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/pkt_sched.h>
#include <linux/sock_diag.h>
#include <netinet/ip.h>
#include <unistd.h>

#include "daemon/kernel/netlink.h"
#include "proto/base/cursor.h"
#include "proto/ospf/ospf.h"

/* More than one turn serves, so that a backlog shows in the work queue rather than in the kernel. */
#define PACKETS_PER_TURN 512
#define BUFFER_BYTES (4 << 20)

/* The kernel has checked the IP header, and put fragments together. */
static void deliver(struct ospf_socket *socket, const uint8_t *datagram, size_t size)
{
    struct reader reader = reader_of(datagram, size);
    size_t header_size = 4 * (size_t)(read_u8(&reader) & 0x0f);

    read_bytes(&reader, offsetof(struct iphdr, saddr) - 1);

    uint32_t source = read_u32(&reader), destination = read_u32(&reader);
    if (!reader.overrun && header_size <= size)
        socket->reader(socket, source, destination, datagram + header_size, size - header_size);
}

static void read_from(struct ospf_socket *socket, enum pace_class kind)
{
    uint8_t datagram[IP_MAXPACKET];
    ssize_t size;

    for (int i = 0;
         i < PACKETS_PER_TURN && (size = recv(socket->watchers[kind].fd, datagram, sizeof datagram, 0)) >= 0;
         i++)
        deliver(socket, datagram, size);
}

/* What was sent before a Hello is read before it, since that Hello may end the adjacency. */
static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct ospf_socket *socket = watcher->data;
    enum pace_class kind = watcher - socket->watchers;

    (void)events;
    if (kind == PACE_HELLO) {
        ev_clear_pending(loop, &socket->watchers[PACE_UPDATE]);
        read_from(socket, PACE_UPDATE);
    }
    read_from(socket, kind);
}

static bool set_option(int fd, int level, int name, int value)
{
    return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

static bool join(int fd, int ifindex, uint32_t group)
{
    struct ip_mreqn request = {.imr_multiaddr.s_addr = htonl(group), .imr_ifindex = ifindex};

    return setsockopt(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, &request, sizeof request) == 0;
}

/* By the packet type, after an IP header of any length. A packet too short to have one goes with the updates,
 * to be counted. */
static bool take_only(int fd, enum pace_class kind)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0),
        BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
        BPF_STMT(BPF_ALU | BPF_SUB | BPF_X, 0),
        BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, 2, 0, 3),
        BPF_STMT(BPF_LD | BPF_B | BPF_IND, 1),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, OSPF_HELLO, 2, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, OSPF_ACK, 2, 0),
        BPF_STMT(BPF_RET | BPF_K, kind == PACE_UPDATE ? IP_MAXPACKET : 0),
        BPF_STMT(BPF_RET | BPF_K, kind == PACE_HELLO ? IP_MAXPACKET : 0),
        BPF_STMT(BPF_RET | BPF_K, kind == PACE_ACK ? IP_MAXPACKET : 0),
    };
    struct sock_fprog program = {COUNT_OF(code), code};

    return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program) == 0;
}

/* RFC 2328 A.1. The engine ignores AllDRouters unless it is one of them. */
static bool configure(int fd, int ifindex, enum pace_class kind)
{
    socket_grow_buffer(fd, BUFFER_BYTES);
    set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, BUFFER_BYTES);
    return take_only(fd, kind) && set_option(fd, SOL_SOCKET, SO_BINDTOIFINDEX, ifindex) &&
           set_option(fd, IPPROTO_IP, IP_TTL, 1) && set_option(fd, IPPROTO_IP, IP_MULTICAST_LOOP, 0) &&
           set_option(fd, IPPROTO_IP, IP_TOS, IPTOS_PREC_INTERNETCONTROL) &&
           set_option(fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL) &&
           set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_OMIT) &&
           join(fd, ifindex, OSPF_ALL_SPF_ROUTERS) && join(fd, ifindex, OSPF_ALL_D_ROUTERS);
}

static int open_raw(int ifindex, enum pace_class kind)
{
    int fd = socket(AF_INET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, OSPF_IP_PROTOCOL);

    if (fd < 0)
        return -errno;
    if (!configure(fd, ifindex, kind)) {
        int error = errno;

        close(fd);
        return -error;
    }
    /* Until it was bound, the socket heard every interface. */
    while (recv(fd, NULL, 0, 0) >= 0)
        continue;
    return fd;
}

int ospf_socket_open(struct ospf_socket *socket, struct ev_loop *loop, int ifindex,
                     ospf_socket_reader *reader)
{
    *socket = (struct ospf_socket){.loop = loop, .ifindex = ifindex, .reader = reader};
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++) {
        int fd = open_raw(ifindex, kind);

        if (fd < 0) {
            ospf_socket_close(socket);
            return -fd;
        }
        ev_io_init(&socket->watchers[kind], on_readable, fd, EV_READ);
        socket->watchers[kind].data = socket;
        ev_io_start(loop, &socket->watchers[kind]);
    }
    return 0;
}

/* Hellos and acknowledgments have the highest priority. Of pfifo_fast's bands, the bulk takes the second. */
static int socket_for(struct ospf_socket *socket, enum ospf_packet_type type, enum pace_urgency urgency)
{
    enum pace_class kind = ospf_class_of(type);
    int fd = socket->watchers[kind].fd;
    int priority = urgency == PACE_URGENT ? TC_PRIO_INTERACTIVE : TC_PRIO_INTERACTIVE_BULK;

    if (kind == PACE_UPDATE && priority != socket->update_priority &&
        set_option(fd, SOL_SOCKET, SO_PRIORITY, priority))
        socket->update_priority = priority;
    return fd;
}

int ospf_socket_send(struct ospf_socket *socket, uint32_t source, uint32_t destination, const uint8_t *packet,
                     size_t size, enum pace_urgency urgency)
{
    struct sockaddr_in to = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(destination)};
    struct in_pktinfo from = {.ipi_ifindex = socket->ifindex, .ipi_spec_dst.s_addr = htonl(source)};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof from)] = {0};
    struct iovec data = {(void *)packet, size};
    struct msghdr message = {&to, sizeof to, &data, 1, control, sizeof control, 0};
    struct cmsghdr *header = CMSG_FIRSTHDR(&message);

    *header = (struct cmsghdr){
        .cmsg_len = CMSG_LEN(sizeof from), .cmsg_level = IPPROTO_IP, .cmsg_type = IP_PKTINFO};
    memcpy(CMSG_DATA(header), &from, sizeof from);
    /* A neighbour is on the link, whatever route there may be to its address. */
    return sendmsg(socket_for(socket, packet[1], urgency), &message, MSG_DONTROUTE) < 0 ? errno : 0;
}

uint32_t ospf_socket_drops(const struct ospf_socket *socket, enum pace_class kind)
{
    uint32_t memory[SK_MEMINFO_VARS] = {0};
    socklen_t size = sizeof memory;

    if (socket->loop)
        getsockopt(socket->watchers[kind].fd, SOL_SOCKET, SO_MEMINFO, memory, &size);
    return memory[SK_MEMINFO_DROPS];
}

void ospf_socket_close(struct ospf_socket *socket)
{
    for (ev_io *watcher = socket->watchers; watcher < socket->watchers + PACE_CLASSES; watcher++)
        if (ev_is_active(watcher)) {
            ev_io_stop(socket->loop, watcher);
            close(watcher->fd);
        }
    socket->loop = NULL;
}
