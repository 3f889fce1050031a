#include "proto/pace/queue.h"

#define BYTES_PER_PLACE 10000

struct line_key {
    uint64_t sender, kind;
};

/* Senders cost nothing to make up, so fairness between them does not shield one link from another. */
struct pace_share {
    int ifindex;
    size_t length;
};

struct line {
    struct line_key key;
    struct pace_share *share;
    struct list items, turn;
    size_t length;
};

static size_t places_of(const struct pace_item *item)
{
    return 1 + item->size / BYTES_PER_PLACE;
}

static enum pace_class served_as(const struct pace_queue_settings *settings, enum pace_class kind)
{
    return (kind == PACE_HELLO ? settings->hellos_first : settings->acks_first) ? kind : PACE_UPDATE;
}

static struct pace_share *share_for(struct pace_queue *queue, int ifindex)
{
    struct pace_share *share = table_find(&queue->shares, &ifindex);

    if (!share) {
        share = xmemdup(&(struct pace_share){.ifindex = ifindex}, sizeof *share);
        table_insert(&queue->shares, share);
    }
    return share;
}

static struct line *line_for(struct pace_queue *queue, const struct pace_item *item)
{
    struct line_key key = {queue->settings->fair ? item->sender : 0, served_as(queue->settings, item->kind)};
    struct line *line = table_find(&queue->lines, &key);

    if (!line) {
        line = NEW(struct line);
        line->key = key;
        line->share = share_for(queue, queue->settings->fair ? item->ifindex : 0);
        list_init(&line->items);
        table_insert(&queue->lines, line);
        list_append(&queue->turns[key.kind], &line->turn);
    }
    return line;
}

/* A line, and a share, end with their last item. */
static struct pace_item *take(struct pace_queue *queue, struct line *line, struct list *link)
{
    struct pace_item *item = CONTAINER_OF(link, struct pace_item, link);

    list_remove(link);
    line->length -= places_of(item);
    queue->length -= places_of(item);
    queue->of[item->kind].queued--;
    line->share->length -= places_of(item);
    if (!line->share->length) {
        if (queue->fullest == line->share)
            queue->fullest = NULL;
        table_remove(&queue->shares, line->share);
        free(line->share);
    }
    if (!line->length) {
        list_remove(&line->turn);
        table_remove(&queue->lines, line);
        free(line);
    }
    return item;
}

static bool holds_most(const struct pace_queue *queue, const struct pace_share *share)
{
    return share && 2 * share->length > queue->length;
}

static struct line *line_to_shorten(const struct pace_queue *queue)
{
    const struct pace_share *only = holds_most(queue, queue->fullest) ? queue->fullest : NULL;
    struct line *longest = NULL;

    for (int kind = PACE_UPDATE; !longest && kind >= PACE_HELLO; kind--)
        LIST_EACH (line, &queue->turns[kind], struct line, turn)
            if ((!only || line->share == only) && (!longest || line->length >= longest->length))
                longest = line;
    return longest;
}

unsigned pace_queue_push(struct pace_queue *queue, struct pace_item *item)
{
    struct line *line = line_for(queue, item);
    unsigned dropped = 0;

    list_append(&line->items, &item->link);
    line->length += places_of(item);
    queue->length += places_of(item);
    queue->of[item->kind].queued++;
    line->share->length += places_of(item);
    if (holds_most(queue, line->share))
        queue->fullest = line->share;
    for (; queue->length > queue->settings->depth && (line = line_to_shorten(queue)); dropped++) {
        /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): a line leaves its list before it is freed */
        struct pace_item *last = take(queue, line, line->items.prev);

        queue->of[last->kind].dropped++;
        free(last);
    }
    queue->longest = MAX(queue->longest, queue->length);
    return dropped;
}

bool pace_queue_turn_away(struct pace_queue *queue, enum pace_class kind)
{
    const struct pace_queue_settings *settings = queue->settings;
    bool no_room =
        queue->length >= settings->depth && !settings->fair && served_as(settings, kind) == PACE_UPDATE;

    queue->of[kind].dropped += no_room;
    return no_room;
}

static struct line *next_line(const struct pace_queue *queue)
{
    struct line *line = NULL;

    for (int kind = PACE_HELLO; !line && kind < PACE_CLASSES; kind++)
        line = LIST_FRONT(&queue->turns[kind], struct line, turn);
    return line;
}

const struct pace_item *pace_queue_peek(const struct pace_queue *queue)
{
    const struct line *line = next_line(queue);

    return line ? LIST_FRONT(&line->items, struct pace_item, link) : NULL;
}

struct pace_item *pace_queue_pop(struct pace_queue *queue)
{
    struct line *line = next_line(queue);

    if (!line)
        return NULL;
    list_append(&queue->turns[line->key.kind], &line->turn);
    /* After a long wait the items have left the cache. */
    __builtin_prefetch(line->items.next->next->next);

    struct pace_item *item = take(queue, line, line->items.next);

    queue->of[item->kind].served++;
    return item;
}

void pace_queue_init(struct pace_queue *queue, const struct pace_queue_settings *settings)
{
    *queue = (struct pace_queue){settings, .lines = TABLE_OF(struct line, key),
                                 .shares = TABLE_OF(struct pace_share, ifindex)};
    for (int kind = PACE_HELLO; kind < PACE_CLASSES; kind++)
        list_init(&queue->turns[kind]);
}

void pace_queue_clear(struct pace_queue *queue)
{
    while (queue->length)
        free(pace_queue_pop(queue));
    table_clear(&queue->lines);
    table_clear(&queue->shares);
}

const char *pace_class_name(enum pace_class kind)
{
    static const char *const names[] = {[PACE_HELLO] = "hello", [PACE_ACK] = "ack", [PACE_UPDATE] = "update"};

    return names[kind];
}
