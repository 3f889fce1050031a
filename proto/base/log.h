/* How the library reports to whoever runs it. The line is lent for the call only. */
#pragma once

#include "proto/base/util.h"

/* The values of syslog(3). */
enum log_level {
    LEVEL_ERROR = 3,
    LEVEL_WARNING = 4,
    LEVEL_INFO = 6,
    LEVEL_DEBUG = 7,
};

/* What `debug` switches on, as bits. */
enum debug_topic {
    DEBUG_OSPF_SENT = 0x1f, /* a bit for each type of packet: see ospf_packet_topic() */
    DEBUG_OSPF_RECEIVED = 0x1f << 5,
    DEBUG_OSPF_EVENT = 1 << 10,
    DEBUG_OSPF_ISM = 1 << 11,
    DEBUG_OSPF_NSM = 1 << 12,
    DEBUG_OSPF_LSA = 1 << 13,
    DEBUG_BFD_PEER = 1 << 14,
    DEBUG_FAST_REROUTE = 1 << 15,
    DEBUG_KERNEL = 1 << 16,
    DEBUG_ISIS_HELLOS = 1 << 17,
    DEBUG_ISIS_SNPS = 1 << 18,
    DEBUG_ISIS_LSPS = 1 << 19,
    DEBUG_ISIS_EVENTS = 1 << 20,
    DEBUG_ISIS_SPF = 1 << 21,
};

/* All zeroes discards everything. */
struct logger {
    void (*write)(void *context, enum log_level level, const char *line);
    void *context;
    unsigned topics; /* enum debug_topic */
};

/* Control characters become `?`, so that no name can forge a line. */
void log_to(const struct logger *logger, enum log_level level, const char *format, ...) PRINTF_LIKE(3);

#define DEBUGS(logger, topic) __builtin_expect(((logger)->topics & (topic)) != 0, 0)
/* While the topic is off, the arguments are not evaluated. */
#define DEBUG_TO(logger, topic, ...)                                                                         \
    (DEBUGS(logger, topic) ? log_to(logger, LEVEL_DEBUG, __VA_ARGS__) : (void)0)
