/* A target without libFuzzer. `PROGRAM FILE...` runs its seeds and those files; `PROGRAM --sow FOLDER` writes
 * the seeds there. */
#include "tests/fuzz/fuzz.h"

/* To keep `make test` short, a target with many seeds runs only some of the later ones. */
#define MANY_SEEDS 80
#define THEN_ONE_IN 10

static const char *folder;
static size_t seed_count;

/* From a copy of just that size, so that a read past the end shows. */
static void run(const void *data, size_t size)
{
    uint8_t *copy = xmemdup(data, size);

    LLVMFuzzerTestOneInput(copy, size);
    free(copy);
}

static void run_seed(const void *data, size_t size)
{
    if (++seed_count <= MANY_SEEDS || seed_count % THEN_ONE_IN == 0)
        run(data, size);
}

static void write_seed(const void *data, size_t size)
{
    char *path;

    FUZZ_ASSERT(asprintf(&path, "%s/%zu", folder, ++seed_count) > 0);

    FILE *file = fopen(path, "w");

    FUZZ_ASSERT(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
    free(path);
}

int main(int count, char **arguments)
{
    if (count == 3 && strcmp(arguments[1], "--sow") == 0) {
        folder = arguments[2];
        fuzz_seeds(write_seed);
        return 0;
    }
    setlinebuf(stdout);
    fuzz_seeds(run_seed);
    FUZZ_ASSERT(seed_count);
    printf("%s: %zu seeds\n", arguments[0], seed_count);
    for (int i = 1; i < count; i++) {
        size_t size;
        char *finding = fuzz_read_file(arguments[i], &size);

        puts(arguments[i]);
        run(finding, size);
        free(finding);
    }
    return 0;
}
