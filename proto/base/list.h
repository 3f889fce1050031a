/* An intrusive, circular, doubly linked list. A head needs list_init(); an all-zero link is on no list.
 * The list owns nothing. */
#pragma once

#include "proto/base/util.h"

struct list {
    struct list *next, *prev;
};

static inline void list_init(struct list *head)
{
    head->next = head->prev = head;
}

static inline bool list_empty(const struct list *head)
{
    return head->next == head;
}

static inline bool list_linked(const struct list *link)
{
    return link->next != NULL;
}

/* Does nothing to a link that is on no list. */
static inline void list_remove(struct list *link)
{
    if (!link->next)
        return;
    link->prev->next = link->next;
    link->next->prev = link->prev;
    link->next = link->prev = NULL;
}

/* Moves `link` from whichever list it is on to the end of this one. */
static inline void list_append(struct list *head, struct list *link)
{
    list_remove(link);
    link->prev = head->prev;
    link->next = head;
    head->prev->next = link;
    head->prev = link;
}

static inline void *list_owner(const struct list *head, struct list *link, size_t offset)
{
    return link == head ? NULL : (char *)link - offset;
}

/* The first element, or NULL. */
#define LIST_FRONT(head, type, member) ((type *)list_owner(head, (head)->next, offsetof(type, member)))
#define LIST_AFTER(head, item, type, member)                                                                 \
    ((type *)list_owner(head, (item)->member.next, offsetof(type, member)))

/* The body may remove or free `item`, and no other element. */
#define LIST_EACH(item, head, type, member)                                                                  \
    for (type *item = LIST_FRONT(head, type, member), *item##_next;                                          \
         item && (item##_next = LIST_AFTER(head, item, type, member), true); item = item##_next)
