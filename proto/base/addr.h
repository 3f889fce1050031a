/* IPv4 and IPv6 addresses and prefixes: plain values without padding, whose unused bytes are zero, so that
 * they serve as table keys. A bare uint32_t address is always in host byte order. */
#pragma once

#include "proto/base/util.h"

enum family {
    FAMILY_NONE,
    FAMILY_IPV4,
    FAMILY_IPV6,
};

struct addr {
    uint8_t family;
    uint8_t bytes[16]; /* network byte order */
};

/* Also an interface's address with its prefix length; prefix_network() then clears the host bits. */
struct prefix {
    struct addr addr;
    uint8_t length;
};

/* Returned by value, so that `addr_text(&a).s` serves as an argument to printf. */
struct addr_text {
    char s[52];
};

/* In bytes: 0, 4 or 16. */
size_t addr_size(const struct addr *addr);
struct addr addr_from_bytes(enum family family, const void *bytes);
struct addr addr_from_ipv4(uint32_t address);
uint32_t addr_to_ipv4(const struct addr *addr);
int addr_compare(const struct addr *a, const struct addr *b);
bool addr_equal(const struct addr *a, const struct addr *b);
/* In fe80::/10. */
bool addr_is_link_local(const struct addr *addr);
bool addr_parse(const char *text, struct addr *addr);
struct addr_text addr_text(const struct addr *addr);
struct addr_text ipv4_text(uint32_t address);

uint32_t ipv4_mask(unsigned length);
/* -1 for a mask with holes. */
int ipv4_mask_length(uint32_t mask);

/* Both clear the host bits. */
struct prefix prefix_network(const struct addr *addr, unsigned length);
struct prefix prefix_from_ipv4(uint32_t address, unsigned length);
bool prefix_contains(const struct prefix *prefix, const struct addr *addr);
int prefix_compare(const struct prefix *a, const struct prefix *b);
bool prefix_equal(const struct prefix *a, const struct prefix *b);
/* False inside the loopback, link-local and multicast ranges, which mean nothing to another router. */
bool prefix_is_routable(const struct prefix *prefix);
/* Reads ADDRESS/LENGTH, and keeps the host bits. */
bool prefix_parse(const char *text, struct prefix *prefix);
struct addr_text prefix_text(const struct prefix *prefix);
