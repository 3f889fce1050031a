#include "daemon/ospf/socket.h"

#include <errno.h>
#include <linux/sockios.h>
#include <netinet/ip.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "daemon/socket_options.h"
#include "proto/base/cursor.h"
#include "proto/ospf/ospf.h"

/* As the kernel counts: about ten packets of 1,500 bytes. */
#define BACKLOG_BYTES (24 << 10)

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

static bool read_packet(struct class_sockets *sockets, int fd)
{
    uint8_t datagram[IP_MAXPACKET];
    ssize_t size = recv(fd, datagram, sizeof datagram, 0);

    if (size >= 0)
        deliver(CONTAINER_OF(sockets, struct ospf_socket, all), datagram, size);
    return size >= 0;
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

    return socket_set_filter(fd, code, COUNT_OF(code));
}

/* RFC 2328 A.1 */
static bool configure_sending(int fd, int ifindex)
{
    return socket_set(fd, SOL_SOCKET, SO_BINDTOIFINDEX, ifindex) && socket_set(fd, IPPROTO_IP, IP_TTL, 1) &&
           socket_set(fd, IPPROTO_IP, IP_MULTICAST_LOOP, 0) &&
           socket_set(fd, IPPROTO_IP, IP_TOS, IPTOS_PREC_INTERNETCONTROL) &&
           socket_set(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_OMIT);
}

/* The engine ignores AllDRouters unless it is one of them. */
static bool configure(int fd, int ifindex, enum pace_class kind)
{
    return take_only(fd, kind) && configure_sending(fd, ifindex) && join(fd, ifindex, OSPF_ALL_SPF_ROUTERS) &&
           join(fd, ifindex, OSPF_ALL_D_ROUTERS);
}

static int open_raw(enum pace_class kind, int ifindex)
{
    int fd = socket(AF_INET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, OSPF_IP_PROTOCOL);

    if (fd < 0 || !configure(fd, ifindex, kind))
        return socket_give_up(fd);
    /* Until it was bound, the socket heard every interface. */
    while (recv(fd, NULL, 0, 0) >= 0)
        continue;
    return fd;
}

/* RFC 4222 2 (1): these packets must not overtake each other, so they share one socket and one priority. It
 * is connected so that the kernel gives them one flow hash, wherever they go: fq_codel and a card with
 * several queues would otherwise part the unicasts from the multicasts. That also keeps it from receiving. */
static int open_in_order(int ifindex)
{
    struct sockaddr_in group = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(OSPF_ALL_SPF_ROUTERS)};
    int fd = socket(AF_INET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, OSPF_IP_PROTOCOL);

    if (fd < 0 || !configure_sending(fd, ifindex) || connect(fd, (struct sockaddr *)&group, sizeof group) < 0)
        return socket_give_up(fd);
    socket_prepare_sending(fd);
    return fd;
}

/* A socket, or -errno. */
static int pick(struct ospf_socket *socket, const uint8_t *packet, enum pace_urgency urgency)
{
    if (ospf_packet_authentication(packet) != OSPF_AUTHENTICATION_CRYPTOGRAPHIC)
        return class_sockets_pick(&socket->all, ospf_class_of(packet[1]), urgency);
    if (socket->in_order <= 0)
        socket->in_order = open_in_order(socket->ifindex);
    return socket->in_order;
}

bool ospf_socket_is_backlogged(const struct ospf_socket *socket)
{
    int queued = 0;

    return socket->in_order > 0 && ioctl(socket->in_order, SIOCOUTQ, &queued) == 0 && queued > BACKLOG_BYTES;
}

void ospf_socket_close(struct ospf_socket *socket)
{
    class_sockets_close(&socket->all);
    if (socket->in_order > 0)
        close(socket->in_order);
    socket->in_order = 0;
}

int ospf_socket_open(struct ospf_socket *socket, struct ev_loop *loop, int ifindex,
                     ospf_socket_reader *reader)
{
    socket->ifindex = ifindex;
    socket->reader = reader;
    return class_sockets_open(&socket->all, loop, read_packet, open_raw, ifindex);
}

int ospf_socket_send(struct ospf_socket *socket, uint32_t source, uint32_t destination, const uint8_t *packet,
                     size_t size, enum pace_urgency urgency)
{
    struct sockaddr_in to = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(destination)};
    struct in_pktinfo from = {.ipi_ifindex = socket->ifindex, .ipi_spec_dst.s_addr = htonl(source)};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof from)] = {0};
    struct iovec data = {(void *)packet, size};
    struct msghdr message = {&to, sizeof to, &data, 1, control, sizeof control, 0};
    int fd = pick(socket, packet, urgency);

    if (fd < 0)
        return -fd;
    socket_attach(&message, IPPROTO_IP, IP_PKTINFO, &from, sizeof from);
    /* A neighbour is on the link, whatever route there may be to its address. */
    return sendmsg(fd, &message, MSG_DONTROUTE) < 0 ? errno : 0;
}
