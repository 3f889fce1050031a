/* Measures loss: sends numbered UDP packets at a steady rate from the network namespace that it runs in, and
 * receives them in another. One process does both, so there is one clock.
 *
 *     probe SINK_NAMESPACE_FILE FIRST_ADDRESS ADDRESSES RATE MAX_PACKETS IP_PACKET_SIZE DSCP
 *
 * The addresses are IPv4 or IPv6.
 *
 * Each byte on standard input asks for a report so far. At the end of input it stops sending, waits for
 * stragglers, and gives the last report. A report is one line of JSON:
 *
 *     sent, received, lost
 *     outage_ms   for each lost packet, the time from sending it until sending the next, added up
 *     duplicates  further copies of packets that had arrived
 *     altered     packets that arrived with another size, DSCP or content
 *     unbroken    how many packets in a row have arrived, up to the newest that has
 *     pause_ms    the longest time between two packets: an outage within it would have gone unseen */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define SECOND 1000000000LL
#define STRAGGLER_WAIT (SECOND / 4)
#define MAX_SIZE 65535
#define MAX_PACKETS 20000000
#define SOCKET_BUFFER (64 << 20)
/* A prime above any number of addresses: stepping by it visits them all, far apart. */
#define ADDRESS_STRIDE 2654435761ULL

struct packet {
    int64_t sent_at;
    bool arrived;
};

/* What differs between IPv4 and IPv6. */
struct family {
    int domain, level;
    int tos, receive_tos, mtu_discover, never_fragment;
    long headers; /* IP and UDP */
};

static const struct family ipv4 = {
    AF_INET, IPPROTO_IP, IP_TOS, IP_RECVTOS, IP_MTU_DISCOVER, IP_PMTUDISC_PROBE, 28,
};
static const struct family ipv6 = {
    AF_INET6, IPPROTO_IPV6, IPV6_TCLASS, IPV6_RECVTCLASS, IPV6_MTU_DISCOVER, IPV6_PMTUDISC_PROBE, 48,
};

/* The port lies at the same place in both. */
union endpoint {
    struct sockaddr_in6 in6;
    struct sockaddr_in in;
    struct sockaddr any;
};

struct probe {
    const struct family *family;
    union endpoint first;
    long addresses, rate, limit;
    size_t payload_size;
    int tos;

    int sender, receiver;
    uint8_t payload[MAX_SIZE]; /* the packet's number, then a fixed pattern */

    struct packet *packets;
    long sent, received, duplicates, altered;
};

static int64_t clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

static long parse_number(const char *name, const char *text, long least, long most)
{
    char *end;
    long value = strtol(text, &end, 10);
    if (end == text || *end || value < least || value > most)
        errx(2, "%s must be from %ld to %ld", name, least, most);
    return value;
}

static void set_option(int fd, int level, int option, int value)
{
    if (setsockopt(fd, level, option, &value, sizeof value))
        err(1, "socket option %d", option);
}

static int open_socket(const struct family *family)
{
    int fd = socket(family->domain, SOCK_DGRAM | SOCK_NONBLOCK, 0);
    if (fd < 0)
        err(1, "socket");
    return fd;
}

static void open_sockets(struct probe *probe, const char *sink)
{
    const struct family *family = probe->family;

    probe->sender = open_socket(family);
    set_option(probe->sender, SOL_SOCKET, SO_SNDBUFFORCE, SOCKET_BUFFER);
    set_option(probe->sender, family->level, family->tos, probe->tos);
    set_option(probe->sender, family->level, family->mtu_discover, family->never_fragment);

    int namespace = open(sink, O_RDONLY);
    if (namespace < 0 || setns(namespace, CLONE_NEWNET))
        err(1, "%s", sink);
    close(namespace);

    probe->receiver = open_socket(family);
    set_option(probe->receiver, SOL_SOCKET, SO_RCVBUFFORCE, SOCKET_BUFFER);
    set_option(probe->receiver, family->level, family->receive_tos, 1);
    union endpoint local = {.in6.sin6_family = (sa_family_t)family->domain};
    socklen_t size = sizeof local;
    if (bind(probe->receiver, &local.any, size) || getsockname(probe->receiver, &local.any, &size))
        err(1, "bind");
    probe->first.in.sin_port = local.in.sin_port;
}

static void send_packet(struct probe *probe)
{
    uint32_t number = (uint32_t)probe->sent++;
    uint32_t offset = (uint32_t)(number * ADDRESS_STRIDE % (uint64_t)probe->addresses);
    union endpoint to = probe->first;
    uint32_t *last_word = probe->family == &ipv4 ? &to.in.sin_addr.s_addr : &to.in6.sin6_addr.s6_addr32[3];

    *last_word = htonl(ntohl(*last_word) + offset);
    memcpy(probe->payload, &number, sizeof number);
    probe->packets[number].sent_at = clock_now();
    /* Any other error, such as having no route, is a loss like the rest. */
    if (sendto(probe->sender, probe->payload, probe->payload_size, 0, &to.any, sizeof to) < 0 &&
        errno == EMSGSIZE)
        err(1, "send");
}

/* IPv4 hands it over as a byte, and IPv6 as an int. Without one this is -1. */
static int received_tos(const struct cmsghdr *control)
{
    int tos = -1;

    if (control && control->cmsg_level == IPPROTO_IP)
        tos = *CMSG_DATA(control);
    else if (control)
        memcpy(&tos, CMSG_DATA(control), sizeof tos);
    return tos;
}

static bool receive_packet(struct probe *probe)
{
    uint8_t payload[MAX_SIZE];
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
    struct iovec vector = {payload, sizeof payload};
    struct msghdr message = {
        .msg_iov = &vector,
        .msg_iovlen = 1,
        .msg_control = control,
        .msg_controllen = sizeof control,
    };
    uint32_t number = UINT32_MAX;

    ssize_t size = recvmsg(probe->receiver, &message, 0);
    if (size < 0)
        return false;
    if ((size_t)size >= sizeof number)
        memcpy(&number, payload, sizeof number);

    if (number >= probe->sent || (size_t)size != probe->payload_size ||
        received_tos(CMSG_FIRSTHDR(&message)) != probe->tos ||
        memcmp(payload + sizeof number, probe->payload + sizeof number, (size_t)size - sizeof number) != 0)
        probe->altered++;
    if (number >= probe->sent)
        return true;
    if (probe->packets[number].arrived)
        probe->duplicates++;
    else
        probe->received++;
    probe->packets[number].arrived = true;
    return true;
}

static void report(const struct probe *probe)
{
    int64_t outage = 0, pause = 0;
    long run = 0, unbroken = 0;

    for (long i = 0; i < probe->sent; i++) {
        const struct packet *packet = &probe->packets[i];
        int64_t span = i + 1 < probe->sent ? packet[1].sent_at - packet->sent_at : SECOND / probe->rate;
        if (span > pause)
            pause = span;
        if (packet->arrived) {
            unbroken = ++run;
        } else {
            run = 0;
            outage += span;
        }
    }
    printf("{\"sent\": %ld, \"received\": %ld, \"lost\": %ld, \"outage_ms\": %.3f, \"duplicates\": %ld, "
           "\"altered\": %ld, \"unbroken\": %ld, \"pause_ms\": %.3f}\n",
           probe->sent, probe->received, probe->sent - probe->received, (double)outage / 1e6,
           probe->duplicates, probe->altered, unbroken, (double)pause / 1e6);
    if (fflush(stdout))
        err(1, "write");
}

/* Receives until `deadline`, or until `input`, unless that is -1, is readable. Returns whether it is. */
static bool receive_until(struct probe *probe, int64_t deadline, int input)
{
    struct pollfd fds[] = {{.fd = input, .events = POLLIN}, {.fd = probe->receiver, .events = POLLIN}};
    int64_t left = deadline - clock_now();
    struct timespec timeout = {0};

    if (left > 0)
        timeout = (struct timespec){left / SECOND, left % SECOND};
    if (ppoll(fds, 2, &timeout, NULL) < 0 && errno != EINTR)
        err(1, "poll");
    while (fds[1].revents && receive_packet(probe))
        continue;
    return fds[0].revents;
}

static void stream(struct probe *probe)
{
    int64_t start = clock_now();

    for (;;) {
        int64_t due = probe->sent < probe->limit ? start + probe->sent * SECOND / probe->rate : INT64_MAX;
        char request;
        if (receive_until(probe, due, STDIN_FILENO)) {
            if (read(STDIN_FILENO, &request, 1) != 1)
                break;
            report(probe);
        }
        if (clock_now() >= due)
            send_packet(probe);
    }

    int64_t deadline = clock_now() + STRAGGLER_WAIT;
    while (probe->received < probe->sent && clock_now() < deadline)
        receive_until(probe, deadline, -1);
    report(probe);
}

int main(int argc, char **argv)
{
    static struct probe probe;

    if (argc != 8)
        errx(2,
             "usage: probe SINK_NAMESPACE_FILE FIRST_ADDRESS ADDRESSES RATE MAX_PACKETS IP_PACKET_SIZE DSCP");
    if (inet_pton(AF_INET, argv[2], &probe.first.in.sin_addr) == 1)
        probe.family = &ipv4;
    else if (inet_pton(AF_INET6, argv[2], &probe.first.in6.sin6_addr) == 1)
        probe.family = &ipv6;
    else
        errx(2, "FIRST_ADDRESS must be an IPv4 or IPv6 address");
    probe.first.any.sa_family = (sa_family_t)probe.family->domain;
    probe.addresses = parse_number("ADDRESSES", argv[3], 1, 1 << 24);
    probe.rate = parse_number("RATE", argv[4], 1, 100000);
    probe.limit = parse_number("MAX_PACKETS", argv[5], 1, MAX_PACKETS);
    long headers = probe.family->headers;
    probe.payload_size = (size_t)(parse_number("IP_PACKET_SIZE", argv[6], headers + 4, MAX_SIZE) - headers);
    probe.tos = (int)parse_number("DSCP", argv[7], 0, 63) << 2;

    probe.packets = calloc((size_t)probe.limit, sizeof *probe.packets);
    if (!probe.packets)
        err(1, "calloc");
    for (size_t i = 0; i < probe.payload_size; i++)
        probe.payload[i] = (uint8_t)(i % 251);
    open_sockets(&probe, argv[1]);

    /* Without these the pace is only less even, which pause_ms shows. */
    prctl(PR_SET_TIMERSLACK, 1);
    sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){.sched_priority = 1});

    stream(&probe);
    free(probe.packets);
    return 0;
}
