/* The work queue: packets that have been received and checked, and wait for the processor. Hellos are served
 * first and then acknowledgments (RFC 4222 2 (1)). Within a class the senders take turns, and one sender's
 * packets keep their order.
 *
 * An item is the start of a block from malloc(). The queue owns it from the push to the pop. */
#pragma once

#include "proto/base/list.h"
#include "proto/base/table.h"

/* In the order of service. */
enum pace_class {
    PACE_HELLO,
    PACE_ACK,
    PACE_UPDATE, /* and all else */
    PACE_CLASSES,
};

struct pace_queue_settings {
    unsigned depth; /* in packets; one that is larger than a jumbo frame counts for several */
    /* Without these three it is one line, in which what finds no room is dropped. */
    bool hellos_first, acks_first, fair;
};

struct pace_item {
    uint64_t sender;
    enum pace_class kind;
    uint32_t size; /* of the packet */
    int ifindex;   /* that it came in on */
    struct list link;
};

struct pace_class_counters {
    size_t queued;
    uint64_t served, dropped;
};

struct pace_queue {
    const struct pace_queue_settings *settings; /* borrowed; they may change at any time */
    struct table lines;                         /* each sender's items of one class */
    struct table shares;                        /* how much each interface has in it */
    struct list turns[PACE_CLASSES];            /* the lines, in the order of their turns */
    const struct pace_share *fullest;           /* the last to have held more than half, or NULL */
    size_t length, longest;                     /* as the depth counts; the latter is the record */
    struct pace_class_counters of[PACE_CLASSES];
};

void pace_queue_init(struct pace_queue *queue, const struct pace_queue_settings *settings);
void pace_queue_clear(struct pace_queue *queue);
/* A full queue drops the last item of the longest line in the lowest class, which may be this one. If one
 * interface holds most of the queue, it is a line of that one. Returns how many items it dropped. */
unsigned pace_queue_push(struct pace_queue *queue, struct pace_item *item);
/* Whether an item of the class is sure to be dropped. If so it is counted, and need not be made. */
bool pace_queue_turn_away(struct pace_queue *queue, enum pace_class kind);
/* The item whose turn it is, or NULL. */
const struct pace_item *pace_queue_peek(const struct pace_queue *queue);
struct pace_item *pace_queue_pop(struct pace_queue *queue);
/* "hello", "ack" or "update". */
const char *pace_class_name(enum pace_class kind);
