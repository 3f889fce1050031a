#include "daemon/probe.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netpacket/packet.h>
#include <unistd.h>

#include "proto/base/codepoints.h"
#include "proto/base/cursor.h"
#include "proto/base/table.h"

#define FRAME_SIZE 60
#define FRAMES_PER_TURN 32
#define KIND_QUESTION 1
#define KIND_ANSWER 2

static bool decode(struct reader frame, struct probe *probe)
{
    read_bytes(&frame, ETH_ALEN);

    uint8_t signature = read_u8(&frame);
    read_bytes(&frame, ETH_ALEN - 1 + 2);

    uint32_t enterprise = read_u32(&frame);
    uint8_t kind = read_u8(&frame);
    const uint8_t *asker = read_bytes(&frame, ETH_ALEN);

    if (!asker || signature != MARK_SIGNATURE || enterprise != SWERVE_ENTERPRISE ||
        (kind != KIND_QUESTION && kind != KIND_ANSWER))
        return false;
    probe->answer = kind == KIND_ANSWER;
    memcpy(probe->asker, asker, ETH_ALEN);
    return true;
}

static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct probe_socket *socket = CONTAINER_OF(watcher, struct probe_socket, watcher);

    (void)loop, (void)events;
    for (int i = 0; i < FRAMES_PER_TURN; i++) {
        uint8_t frame[FRAME_SIZE];
        struct sockaddr_ll from = {0};
        socklen_t from_size = sizeof from;
        ssize_t size = recvfrom(watcher->fd, frame, sizeof frame, 0, (struct sockaddr *)&from, &from_size);
        struct probe probe;

        if (size < 0)
            return;
        if (from.sll_pkttype == PACKET_HOST && decode(reader_of(frame, size), &probe))
            socket->reader(socket, from.sll_ifindex, &probe);
    }
}

void probe_send(struct probe_socket *socket, const struct link *link, const uint8_t to[ETH_ALEN],
                const struct probe *probe)
{
    uint8_t bytes[FRAME_SIZE] = {0};
    struct writer frame = writer_of(bytes, sizeof bytes);
    struct sockaddr_ll address = {
        .sll_family = AF_PACKET, .sll_protocol = htons(PROBE_ETHERTYPE), .sll_ifindex = link->ifindex};
    /* Topology 255, and the other fields from the port's own address, so that no two ports use the same one.
     */
    uint64_t mark = hash_bytes(link->mac, ETH_ALEN) | 0xff << 12;

    write_bytes(&frame, to, ETH_ALEN);
    write_u8(&frame, MARK_SIGNATURE);
    write_u8(&frame, mark >> 32);
    write_u32(&frame, mark);
    write_u16(&frame, PROBE_ETHERTYPE);
    write_u32(&frame, SWERVE_ENTERPRISE);
    write_u8(&frame, probe->answer ? KIND_ANSWER : KIND_QUESTION);
    write_bytes(&frame, probe->asker, ETH_ALEN);
    sendto(socket->watcher.fd, bytes, sizeof bytes, 0, (struct sockaddr *)&address, sizeof address);
}

int probe_socket_open(struct probe_socket *probes, struct ev_loop *loop, probe_reader *reader)
{
    int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, htons(PROBE_ETHERTYPE));

    if (fd < 0)
        return errno;
    *probes = (struct probe_socket){.loop = loop, .reader = reader};
    ev_io_init(&probes->watcher, on_readable, fd, EV_READ);
    ev_io_start(loop, &probes->watcher);
    return 0;
}

void probe_socket_close(struct probe_socket *socket)
{
    if (!socket->loop)
        return;
    ev_io_stop(socket->loop, &socket->watcher);
    close(socket->watcher.fd);
    socket->loop = NULL;
}
