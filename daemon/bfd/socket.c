#include "daemon/bfd/socket.h"

#include <errno.h>
#include <linux/pkt_sched.h>
#include <netinet/in.h>
#include <netinet/ip.h>
#include <stdalign.h>
#include <sys/socket.h>

#include "daemon/kernel/netlink.h"
#include "daemon/socket_options.h"

#define FIRST_SOURCE_PORT 49152
#define SOURCE_PORTS 16384
#define RECEIVE_BUFFER (1 << 20)
/* The Length field is one byte. */
#define LONGEST_PACKET 255

union endpoint {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

struct ancillary {
    alignas(struct cmsghdr) char bytes[CMSG_SPACE(sizeof(struct in6_pktinfo)) + CMSG_SPACE(sizeof(int))];
};

static union endpoint endpoint_of(const struct addr *address, uint16_t port)
{
    union endpoint endpoint = {.v6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)}};

    if (address->family == FAMILY_IPV4)
        endpoint.v4 = (struct sockaddr_in){
            .sin_family = AF_INET, .sin_port = htons(port), .sin_addr.s_addr = htonl(addr_to_ipv4(address))};
    else
        memcpy(&endpoint.v6.sin6_addr, address->bytes, sizeof address->bytes);
    return endpoint;
}

static int open_udp(enum family family)
{
    int fd = socket(family == FAMILY_IPV4 ? AF_INET : AF_INET6, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    return fd < 0 || family == FAMILY_IPV4 || socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1)
               ? fd
               : socket_give_up(fd);
}

static bool bind_port(int fd, enum family family, uint16_t port)
{
    union endpoint any = endpoint_of(&(struct addr){.family = family}, port);

    return bind(fd, &any.any, sizeof any) == 0;
}

static int open_listener(enum family family)
{
    int fd = open_udp(family);

    if (fd < 0)
        return fd;
    socket_grow_buffer(fd, RECEIVE_BUFFER);

    bool ready = family == FAMILY_IPV4
                     ? socket_set(fd, IPPROTO_IP, IP_PKTINFO, 1) && socket_set(fd, IPPROTO_IP, IP_RECVTTL, 1)
                     : socket_set(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1) &&
                           socket_set(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1);

    return ready ? fd : socket_give_up(fd);
}

int bfd_socket_listen(enum family family)
{
    int fd = open_listener(family);

    return fd < 0 || bind_port(fd, family, BFD_PORT) ? fd : socket_give_up(fd);
}

/* The port is open to sharing only for this moment, so that another BFD daemon finds it in use. */
int bfd_socket_listen_on(enum family family, int ifindex, int general)
{
    int fd = open_listener(family);

    if (fd < 0)
        return fd;

    bool bound = socket_set(fd, SOL_SOCKET, SO_BINDTOIFINDEX, ifindex) &&
                 socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1) &&
                 socket_set(general, SOL_SOCKET, SO_REUSEADDR, 1) && bind_port(fd, family, BFD_PORT);

    socket_set(general, SOL_SOCKET, SO_REUSEADDR, 0);
    socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 0);
    return bound ? fd : socket_give_up(fd);
}

/* Each session has a socket, so packets that wait for a dead neighbour's address fill no buffer but its own.
 */
int bfd_socket_open_sender(const struct bfd_path *path, uint16_t *last_port)
{
    enum family family = path->peer.family;
    int fd = open_udp(family);

    if (fd < 0)
        return fd;

    bool ready = family == FAMILY_IPV4
                     ? socket_set(fd, IPPROTO_IP, IP_TTL, BFD_TTL) &&
                           socket_set(fd, IPPROTO_IP, IP_TOS, IPTOS_PREC_INTERNETCONTROL)
                     : socket_set(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, BFD_TTL) &&
                           socket_set(fd, IPPROTO_IPV6, IPV6_TCLASS, IPTOS_PREC_INTERNETCONTROL);

    if (!ready || !socket_set(fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL) ||
        !socket_set(fd, SOL_SOCKET, SO_RCVBUF, 0) || !socket_set(fd, SOL_SOCKET, SO_DONTROUTE, 1) ||
        !socket_set(fd, SOL_SOCKET, SO_BINDTOIFINDEX, path->ifindex))
        return socket_give_up(fd);
    for (int tries = 0; tries < SOURCE_PORTS; tries++) {
        *last_port = FIRST_SOURCE_PORT + (*last_port + 1) % SOURCE_PORTS;
        if (bind_port(fd, family, *last_port))
            return fd;
        if (errno != EADDRINUSE)
            break;
    }
    return socket_give_up(fd);
}

/* The source goes with each packet, so it may appear or change under a live socket. */
int bfd_socket_send(int fd, const struct bfd_path *path, const struct bfd_packet *packet)
{
    uint8_t bytes[BFD_PACKET_SIZE];
    struct writer writer = writer_of(bytes, sizeof bytes);
    union endpoint to = endpoint_of(&path->peer, BFD_PORT), from = endpoint_of(&path->local, 0);
    struct ancillary ancillary = {0};
    struct msghdr message = {
        .msg_name = &to,
        .msg_namelen = sizeof to,
        .msg_iov = &(struct iovec){bytes, sizeof bytes},
        .msg_iovlen = 1,
        .msg_control = &ancillary,
    };

    bfd_encode(packet, &writer);
    if (path->local.family == FAMILY_IPV4)
        socket_attach(&message, IPPROTO_IP, IP_PKTINFO,
                      &(struct in_pktinfo){.ipi_ifindex = path->ifindex, .ipi_spec_dst = from.v4.sin_addr},
                      sizeof(struct in_pktinfo));
    else if (path->local.family == FAMILY_IPV6)
        socket_attach(&message, IPPROTO_IPV6, IPV6_PKTINFO,
                      &(struct in6_pktinfo){from.v6.sin6_addr, path->ifindex}, sizeof(struct in6_pktinfo));
    return sendmsg(fd, &message, 0) < 0 ? errno : 0;
}

static void read_headers(struct msghdr *message, struct bfd_path *path, struct bfd_datagram *datagram)
{
    const union endpoint *from = message->msg_name;
    bool v4 = from->any.sa_family == AF_INET;

    path->peer = v4 ? addr_from_bytes(FAMILY_IPV4, &from->v4.sin_addr)
                    : addr_from_bytes(FAMILY_IPV6, &from->v6.sin6_addr);
    datagram->source_port = ntohs(v4 ? from->v4.sin_port : from->v6.sin6_port);
    for (struct cmsghdr *header = CMSG_FIRSTHDR(message); header; header = CMSG_NXTHDR(message, header)) {
        const void *data = CMSG_DATA(header);

        if (header->cmsg_type == (v4 ? IP_TTL : IPV6_HOPLIMIT)) {
            datagram->ttl = *(const int *)data;
        } else if (v4 && header->cmsg_type == IP_PKTINFO) {
            const struct in_pktinfo *info = data;

            path->ifindex = info->ipi_ifindex;
            path->local = addr_from_bytes(FAMILY_IPV4, &info->ipi_addr);
        } else if (!v4 && header->cmsg_type == IPV6_PKTINFO) {
            const struct in6_pktinfo *info = data;

            path->ifindex = (int)info->ipi6_ifindex;
            path->local = addr_from_bytes(FAMILY_IPV6, &info->ipi6_addr);
        }
    }
}

int bfd_socket_receive(int fd, bfd_arrival_fn *arrived, void *context)
{
    struct mmsghdr messages[BFD_RECEIVE_BATCH];
    struct {
        union endpoint from;
        struct iovec vector;
        struct ancillary ancillary;
        uint8_t bytes[LONGEST_PACKET];
    } buffers[BFD_RECEIVE_BATCH];

    for (int i = 0; i < BFD_RECEIVE_BATCH; i++) {
        buffers[i].vector = (struct iovec){buffers[i].bytes, sizeof buffers[i].bytes};
        messages[i].msg_hdr = (struct msghdr){
            .msg_name = &buffers[i].from,
            .msg_namelen = sizeof buffers[i].from,
            .msg_iov = &buffers[i].vector,
            .msg_iovlen = 1,
            .msg_control = &buffers[i].ancillary,
            .msg_controllen = sizeof buffers[i].ancillary,
        };
    }

    int count = recvmmsg(fd, messages, BFD_RECEIVE_BATCH, 0, NULL);

    for (int i = 0; i < count; i++) {
        struct bfd_path path = {0};
        struct bfd_datagram datagram = {.destination_port = BFD_PORT,
                                        .payload = reader_of(buffers[i].bytes, messages[i].msg_len)};

        read_headers(&messages[i].msg_hdr, &path, &datagram);
        arrived(context, &path, &datagram);
    }
    return MAX(count, 0);
}
