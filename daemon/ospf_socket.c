#include "daemon/ospf_socket.h"

#include <errno.h>
#include <linux/pkt_sched.h>
#include <netinet/ip.h>
#include <unistd.h>

#include "daemon/kernel/netlink.h"
#include "proto/base/cursor.h"
#include "proto/ospf/ospf.h"

#define PACKETS_PER_TURN 32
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

static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
    uint8_t datagram[IP_MAXPACKET];
    ssize_t size;

    (void)loop, (void)events;
    for (int i = 0; i < PACKETS_PER_TURN && (size = recv(watcher->fd, datagram, sizeof datagram, 0)) >= 0;
         i++)
        deliver(CONTAINER_OF(watcher, struct ospf_socket, watcher), datagram, size);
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

/* RFC 2328 A.1. The engine ignores AllDRouters unless it is one of them. */
static bool configure(int fd, int ifindex)
{
    socket_grow_buffer(fd, BUFFER_BYTES);
    set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, BUFFER_BYTES);
    return set_option(fd, SOL_SOCKET, SO_BINDTOIFINDEX, ifindex) && set_option(fd, IPPROTO_IP, IP_TTL, 1) &&
           set_option(fd, IPPROTO_IP, IP_MULTICAST_LOOP, 0) &&
           set_option(fd, IPPROTO_IP, IP_TOS, IPTOS_PREC_INTERNETCONTROL) &&
           set_option(fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL) &&
           set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_OMIT) &&
           join(fd, ifindex, OSPF_ALL_SPF_ROUTERS) && join(fd, ifindex, OSPF_ALL_D_ROUTERS);
}

static int open_raw(int ifindex)
{
    int fd = socket(AF_INET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, OSPF_IP_PROTOCOL);

    if (fd < 0)
        return -errno;
    if (!configure(fd, ifindex)) {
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
    int fd = open_raw(ifindex);

    if (fd < 0)
        return -fd;
    *socket = (struct ospf_socket){.loop = loop, .ifindex = ifindex, .reader = reader};
    ev_io_init(&socket->watcher, on_readable, fd, EV_READ);
    ev_io_start(loop, &socket->watcher);
    return 0;
}

int ospf_socket_send(struct ospf_socket *socket, uint32_t source, uint32_t destination, const uint8_t *packet,
                     size_t size)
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
    return sendmsg(socket->watcher.fd, &message, MSG_DONTROUTE) < 0 ? errno : 0;
}

void ospf_socket_close(struct ospf_socket *socket)
{
    if (!socket->loop)
        return;
    ev_io_stop(socket->loop, &socket->watcher);
    close(socket->watcher.fd);
    socket->loop = NULL;
}
