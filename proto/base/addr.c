#include "proto/base/addr.h"

#include <arpa/inet.h>
#include <stdio.h>

size_t addr_size(const struct addr *addr)
{
    return addr->family == FAMILY_IPV4 ? 4 : addr->family == FAMILY_IPV6 ? 16 : 0;
}

struct addr addr_from_bytes(enum family family, const void *bytes)
{
    struct addr addr = {.family = family};

    memcpy(addr.bytes, bytes, addr_size(&addr));
    return addr;
}

struct addr addr_from_ipv4(uint32_t address)
{
    uint32_t wire = htonl(address);

    return addr_from_bytes(FAMILY_IPV4, &wire);
}

uint32_t addr_to_ipv4(const struct addr *addr)
{
    uint32_t wire;

    memcpy(&wire, addr->bytes, sizeof wire);
    return ntohl(wire);
}

int addr_compare(const struct addr *a, const struct addr *b)
{
    return memcmp(a, b, sizeof *a);
}

bool addr_equal(const struct addr *a, const struct addr *b)
{
    return addr_compare(a, b) == 0;
}

bool addr_is_link_local(const struct addr *addr)
{
    return addr->family == FAMILY_IPV6 && addr->bytes[0] == 0xfe && (addr->bytes[1] & 0xc0) == 0x80;
}

bool addr_parse(const char *text, struct addr *addr)
{
    *addr = (struct addr){.family = strchr(text, ':') ? FAMILY_IPV6 : FAMILY_IPV4};
    return inet_pton(addr->family == FAMILY_IPV6 ? AF_INET6 : AF_INET, text, addr->bytes) == 1;
}

struct addr_text addr_text(const struct addr *addr)
{
    struct addr_text text = {"-"};

    if (addr->family != FAMILY_NONE)
        inet_ntop(addr->family == FAMILY_IPV6 ? AF_INET6 : AF_INET, addr->bytes, text.s, sizeof text.s);
    return text;
}

struct addr_text ipv4_text(uint32_t address)
{
    struct addr addr = addr_from_ipv4(address);

    return addr_text(&addr);
}

uint32_t ipv4_mask(unsigned length)
{
    return length ? UINT32_MAX << (32 - length) : 0;
}

int ipv4_mask_length(uint32_t mask)
{
    int length = __builtin_popcount(mask);

    return ipv4_mask(length) == mask ? length : -1;
}

struct prefix prefix_network(const struct addr *addr, unsigned length)
{
    struct prefix prefix = {.addr.family = addr->family, .length = length};

    memcpy(prefix.addr.bytes, addr->bytes, length / 8);
    if (length % 8)
        prefix.addr.bytes[length / 8] = addr->bytes[length / 8] & (0xff00 >> length % 8);
    return prefix;
}

struct prefix prefix_from_ipv4(uint32_t address, unsigned length)
{
    return (struct prefix){addr_from_ipv4(address & ipv4_mask(length)), length};
}

bool prefix_contains(const struct prefix *prefix, const struct addr *addr)
{
    struct prefix own = prefix_network(&prefix->addr, prefix->length);
    struct prefix other = prefix_network(addr, prefix->length);

    return prefix_equal(&own, &other);
}

int prefix_compare(const struct prefix *a, const struct prefix *b)
{
    return memcmp(a, b, sizeof *a);
}

bool prefix_equal(const struct prefix *a, const struct prefix *b)
{
    return prefix_compare(a, b) == 0;
}

bool prefix_parse(const char *text, struct prefix *prefix)
{
    const char *slash = strchr(text, '/');
    char address[INET6_ADDRSTRLEN] = "";

    if (!slash || (size_t)(slash - text) >= sizeof address)
        return false;
    memcpy(address, text, slash - text);

    size_t digits = strspn(slash + 1, "0123456789");
    if (!addr_parse(address, &prefix->addr) || digits < 1 || digits > 3 || slash[1 + digits])
        return false;

    unsigned long length = strtoul(slash + 1, NULL, 10);
    prefix->length = (uint8_t)length;
    return length <= 8 * addr_size(&prefix->addr);
}

struct addr_text prefix_text(const struct prefix *prefix)
{
    struct addr_text text = addr_text(&prefix->addr);
    size_t used = strlen(text.s);

    snprintf(text.s + used, sizeof text.s - used, "/%u", prefix->length);
    return text;
}

bool prefix_is_routable(const struct prefix *prefix)
{
    static const struct addr loopback = {FAMILY_IPV6, {[15] = 1}};
    const uint8_t *bytes = prefix->addr.bytes;

    if (prefix->addr.family == FAMILY_IPV4)
        return bytes[0] != 127 && (bytes[0] != 169 || bytes[1] != 254) && bytes[0] < 224;
    return bytes[0] != 0xff && (bytes[0] != 0xfe || (bytes[1] & 0xc0) != 0x80) &&
           !addr_equal(&prefix->addr, &loopback);
}
