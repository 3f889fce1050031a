/* Each fuzz_*.c is one target, and defines the first two functions here. It is linked twice: with libFuzzer,
 * and with replay.c, which runs its seeds and its findings as a test. */
#pragma once

#include <stdio.h>

#include "proto/base/cursor.h"

/* Takes any bytes, and leaves nothing behind. Returns 0. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef void seed_fn(const void *data, size_t size);
/* Hands `sow` each input from which a search should start. Paths are from the top of the source. */
void fuzz_seeds(seed_fn *sow);

#define FUZZ_ASSERT(condition)                                                                               \
    do {                                                                                                     \
        if (!(condition)) {                                                                                  \
            fprintf(stderr, "%s:%d: not true: %s\n", __FILE__, __LINE__, #condition);                        \
            abort();                                                                                         \
        }                                                                                                    \
    } while (0)

/* With a 0 after it. The caller frees it. */
char *fuzz_read_file(const char *path, size_t *size);
/* Each file that the pattern matches, of which there must be one, behind `prefix`. */
void fuzz_sow_files(seed_fn *sow, const char *prefix, const char *pattern);
/* Puts the bytes into a file in memory, and returns a path to it that holds until the next call. */
const char *fuzz_as_file(const void *data, size_t size);
