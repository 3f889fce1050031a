/* Bounded, big-endian reading and writing of packets, in memory that the caller owns. Running off the end
 * touches nothing and sets a flag that stays set, so a decoder checks once, after its last field. */
#pragma once

#include "proto/base/util.h"

struct reader {
    const uint8_t *at;
    size_t left;
    bool overrun;
};

struct writer {
    uint8_t *start;
    size_t used, capacity;
    bool overrun;
};

static inline struct reader reader_of(const void *data, size_t size)
{
    return (struct reader){.at = data, .left = size};
}

/* Steps over `size` bytes and returns where they are, or NULL. */
static inline const uint8_t *read_bytes(struct reader *reader, size_t size)
{
    const uint8_t *bytes = reader->at;

    if (reader->overrun || size > reader->left) {
        *reader = (struct reader){.overrun = true};
        return NULL;
    }
    reader->at += size;
    reader->left -= size;
    return bytes;
}

/* The next `size` bytes, as a reader of their own. */
static inline struct reader read_part(struct reader *reader, size_t size)
{
    const uint8_t *bytes = read_bytes(reader, size);

    return reader->overrun ? *reader : reader_of(bytes, size);
}

static inline uint32_t read_number(struct reader *reader, size_t size)
{
    const uint8_t *bytes = read_bytes(reader, size);
    uint32_t value = 0;

    for (size_t i = 0; bytes && i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

static inline uint8_t read_u8(struct reader *reader)
{
    return (uint8_t)read_number(reader, 1);
}

static inline uint16_t read_u16(struct reader *reader)
{
    return (uint16_t)read_number(reader, 2);
}

static inline uint32_t read_u32(struct reader *reader)
{
    return read_number(reader, 4);
}

static inline struct writer writer_of(void *buffer, size_t capacity)
{
    return (struct writer){.start = buffer, .capacity = capacity};
}

static inline size_t writer_room(const struct writer *writer)
{
    return writer->overrun ? 0 : writer->capacity - writer->used;
}

static inline void write_bytes(struct writer *writer, const void *data, size_t size)
{
    if (size > writer_room(writer)) {
        writer->overrun = true;
    } else if (size) {
        memcpy(writer->start + writer->used, data, size);
        writer->used += size;
    }
}

static inline void write_number(struct writer *writer, uint32_t value, size_t size)
{
    uint8_t bytes[4] = {value >> 24, value >> 16, value >> 8, value};

    write_bytes(writer, bytes + sizeof bytes - size, size);
}

static inline void write_u8(struct writer *writer, uint8_t value)
{
    write_number(writer, value, 1);
}

static inline void write_u16(struct writer *writer, uint16_t value)
{
    write_number(writer, value, 2);
}

static inline void write_u32(struct writer *writer, uint32_t value)
{
    write_number(writer, value, 4);
}

/* Fills in a length, count or checksum that was written earlier as a placeholder. */
static inline void rewrite_u16(struct writer *writer, size_t offset, uint16_t value)
{
    struct writer field = {
        .start = writer->start, .used = MIN(offset, writer->used), .capacity = writer->used};

    write_u16(&field, value);
    writer->overrun |= field.overrun;
}
