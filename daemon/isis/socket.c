#include "daemon/isis/socket.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>

#include "daemon/daemon.h"
#include "daemon/socket_options.h"
#include "proto/isis/isis.h"

#define ETHERTYPE_JUMBO_LLC 0x8870

/* Unnumbered information between the service access points of ISO's network layer. */
static const uint8_t llc[ISIS_LLC_SIZE] = {0xfe, 0xfe, 0x03};

/* By the LLC header and IS-IS's discriminator, and then by the PDU type: Hellos are 15 to 17, and PSNPs 26
 * and 27. A PDU too short to have one goes with the updates, to be counted. It takes only the loud links, or
 * only the others. */
static bool take_only(int fd, enum pace_class kind, const struct loud_links *loud, bool of_loud)
{
    const struct sock_filter by_class[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0xfefe0383, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, 0),
        BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
        BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, ISIS_LLC_SIZE + 4, 0, 6),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, ISIS_LLC_SIZE + 4),
        BPF_STMT(BPF_ALU | BPF_AND | BPF_K, 0x1f),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 26, 5, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 27, 4, 0),
        BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, 15, 0, 1),
        BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, 17, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, kind == PACE_UPDATE ? UINT32_MAX : 0),
        BPF_STMT(BPF_RET | BPF_K, kind == PACE_HELLO ? UINT32_MAX : 0),
        BPF_STMT(BPF_RET | BPF_K, kind == PACE_ACK ? UINT32_MAX : 0),
    };
    struct sock_filter code[MAX_LOUD_LINKS + 3 + COUNT_OF(by_class)] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_IFINDEX)};
    size_t count = 1;

    /* A loud link jumps past the statement that follows the list, and the others come to it. */
    for (size_t i = 0; i < loud->count; i++)
        code[count++] = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, loud->items[i].ifindex,
                                                     loud->count - i, 0);
    if (!of_loud)
        code[count++] = (struct sock_filter)BPF_STMT(BPF_JMP | BPF_JA, 1);
    code[count++] = (struct sock_filter)BPF_STMT(BPF_RET | BPF_K, 0);
    memcpy(code + count, by_class, sizeof by_class);
    return socket_set_filter(fd, code, count + COUNT_OF(by_class));
}

/* It hears nothing until it is bound, and by then has its filter. */
static int open_one(enum pace_class kind, int protocol, bool for_loud)
{
    int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    struct sockaddr_ll anywhere = {.sll_family = AF_PACKET, .sll_protocol = htons(protocol)};

    return fd >= 0 && take_only(fd, kind, &(struct loud_links){0}, for_loud) &&
                   bind(fd, (struct sockaddr *)&anywhere, sizeof anywhere) == 0
               ? fd
               : socket_give_up(fd);
}

static int open_shared(enum pace_class kind, int protocol)
{
    return open_one(kind, protocol, false);
}

static int open_loud(enum pace_class kind, int protocol)
{
    return open_one(kind, protocol, true);
}

static class_sockets_reader read_loud_plain, read_loud_jumbo;

/* Whatever fails here, each link is still heard on one of the two. */
static void set_apart(const struct class_sockets *shared, struct class_sockets *apart,
                      class_sockets_reader *reader, int protocol, const struct loud_links *loud,
                      enum pace_class kind)
{
    if ((apart->loop || class_sockets_open(apart, shared->loop, reader, open_loud, protocol) == 0) &&
        take_only(apart->watchers[kind].fd, kind, loud, true))
        take_only(shared->watchers[kind].fd, kind, loud, false);
}

static void weigh(struct isis_socket *socket, enum pace_class kind, int ifindex, size_t size)
{
    struct loud_links *loud = &socket->loud[kind];

    if (!loud_links_hear(loud, ifindex, size, monotonic_now()))
        return;
    set_apart(&socket->plain, &socket->loud_plain, read_loud_plain, ETH_P_802_2, loud, kind);
    set_apart(&socket->jumbo, &socket->loud_jumbo, read_loud_jumbo, ETHERTYPE_JUMBO_LLC, loud, kind);
}

static bool read_frame(struct isis_socket *socket, int fd)
{
    uint8_t frame[ISIS_LLC_SIZE + ISIS_MAX_PDU_SIZE];
    const uint8_t *pdu = frame + ISIS_LLC_SIZE;
    struct sockaddr_ll from = {0};
    socklen_t from_size = sizeof from;
    ssize_t size = recvfrom(fd, frame, sizeof frame, 0, (struct sockaddr *)&from, &from_size);
    struct reader source = reader_of(from.sll_addr, ETH_ALEN);

    if (size < ISIS_LLC_SIZE)
        return size >= 0;
    size -= ISIS_LLC_SIZE;
    weigh(socket, isis_class_of(isis_pdu_peek(pdu, size)), from.sll_ifindex, size);
    if (from.sll_pkttype != PACKET_OTHERHOST)
        socket->reader(socket, from.sll_ifindex, isis_read_id(&source, ETH_ALEN), pdu, size);
    return true;
}

static bool read_plain(struct class_sockets *sockets, int fd)
{
    return read_frame(CONTAINER_OF(sockets, struct isis_socket, plain), fd);
}

static bool read_jumbo(struct class_sockets *sockets, int fd)
{
    return read_frame(CONTAINER_OF(sockets, struct isis_socket, jumbo), fd);
}

static bool read_loud_plain(struct class_sockets *sockets, int fd)
{
    return read_frame(CONTAINER_OF(sockets, struct isis_socket, loud_plain), fd);
}

static bool read_loud_jumbo(struct class_sockets *sockets, int fd)
{
    return read_frame(CONTAINER_OF(sockets, struct isis_socket, loud_jumbo), fd);
}

int isis_socket_open(struct isis_socket *socket, struct ev_loop *loop, isis_socket_reader *reader)
{
    int error = class_sockets_open(&socket->plain, loop, read_plain, open_shared, ETH_P_802_2);

    socket->reader = reader;
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++)
        loud_links_init(&socket->loud[kind]);
    if (!error)
        error = class_sockets_open(&socket->jumbo, loop, read_jumbo, open_shared, ETHERTYPE_JUMBO_LLC);
    if (error)
        isis_socket_close(socket);
    return error;
}

int isis_socket_listen(struct isis_socket *socket, int ifindex, bool listens)
{
    static const isis_mac groups[] = {ISIS_ALL_L1_ISS, ISIS_ALL_L2_ISS, ISIS_ALL_ISS};

    for (size_t i = 0; i < COUNT_OF(groups); i++) {
        struct packet_mreq request = {
            .mr_ifindex = ifindex, .mr_type = PACKET_MR_MULTICAST, .mr_alen = ETH_ALEN};
        struct writer address = writer_of(request.mr_address, ETH_ALEN);

        isis_write_id(&address, groups[i], ETH_ALEN);
        if (setsockopt(socket->plain.watchers[PACE_HELLO].fd, SOL_PACKET,
                       listens ? PACKET_ADD_MEMBERSHIP : PACKET_DROP_MEMBERSHIP, &request,
                       sizeof request) != 0)
            return errno;
    }
    return 0;
}

int isis_socket_send(struct isis_socket *socket, int ifindex, isis_mac destination, const uint8_t *pdu,
                     size_t size, enum pace_urgency urgency)
{
    /* For ETH_P_802_2 the kernel writes the length. */
    struct sockaddr_ll to = {
        .sll_family = AF_PACKET,
        .sll_protocol = htons(sizeof llc + size > ETH_DATA_LEN ? ETHERTYPE_JUMBO_LLC : ETH_P_802_2),
        .sll_ifindex = ifindex,
        .sll_halen = ETH_ALEN,
    };
    struct writer address = writer_of(to.sll_addr, ETH_ALEN);
    struct iovec parts[] = {{(void *)llc, sizeof llc}, {(void *)pdu, size}};
    struct msghdr message = {
        .msg_name = &to, .msg_namelen = sizeof to, .msg_iov = parts, .msg_iovlen = COUNT_OF(parts)};

    isis_write_id(&address, destination, ETH_ALEN);
    return sendmsg(class_sockets_pick(&socket->plain, isis_class_of(isis_pdu_peek(pdu, size)), urgency),
                   &message, 0) < 0
               ? errno
               : 0;
}

uint64_t isis_socket_drops(const struct isis_socket *socket, enum pace_class kind)
{
    return (uint64_t)class_sockets_drops(&socket->plain, kind) + class_sockets_drops(&socket->jumbo, kind) +
           class_sockets_drops(&socket->loud_plain, kind) + class_sockets_drops(&socket->loud_jumbo, kind);
}

void isis_socket_close(struct isis_socket *socket)
{
    class_sockets_close(&socket->plain);
    class_sockets_close(&socket->jumbo);
    class_sockets_close(&socket->loud_plain);
    class_sockets_close(&socket->loud_jumbo);
    for (enum pace_class kind = 0; kind < PACE_CLASSES; kind++)
        loud_links_clear(&socket->loud[kind]);
}
