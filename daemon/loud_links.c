#include "daemon/loud_links.h"

/* What the kernel adds to each packet, roughly. */
#define OVERHEAD 1024

struct tally {
    int ifindex;
    size_t bytes;
};

void loud_links_init(struct loud_links *loud)
{
    *loud = (struct loud_links){.tallies = TABLE_OF(struct tally, ifindex)};
}

void loud_links_clear(struct loud_links *loud)
{
    TABLE_EACH (tally, &loud->tallies, struct tally)
        free(tally);
    table_clear(&loud->tallies);
}

/* Returns whether a link has been quiet for long enough. */
static bool begin_second(struct loud_links *loud, usec now)
{
    size_t before = loud->count;

    loud_links_clear(loud);
    loud->since = now;
    for (size_t i = before; i--;)
        if (loud->items[i].until <= now)
            loud->items[i] = loud->items[--loud->count];
    return loud->count != before;
}

/* Returns whether it is a new one. */
static bool note_loud(struct loud_links *loud, int ifindex, usec now)
{
    VEC_EACH (link, loud)
        if (link->ifindex == ifindex) {
            link->until = now + LOUD_MEMORY;
            return false;
        }
    if (loud->count == MAX_LOUD_LINKS)
        return false;
    loud->items[loud->count++] = (struct loud_link){ifindex, now + LOUD_MEMORY};
    return true;
}

bool loud_links_hear(struct loud_links *loud, int ifindex, size_t size, usec now)
{
    bool changed = now - loud->since >= SECONDS(1) && begin_second(loud, now);
    struct tally *tally = table_find(&loud->tallies, &ifindex);

    if (!tally) {
        tally = xmemdup(&(struct tally){.ifindex = ifindex}, sizeof *tally);
        table_insert(&loud->tallies, tally);
    }
    tally->bytes += size + OVERHEAD;
    return (tally->bytes > LOUD_BYTES && note_loud(loud, ifindex, now)) || changed;
}
