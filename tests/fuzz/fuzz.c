#include "tests/fuzz/fuzz.h"

#include <glob.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

char *fuzz_read_file(const char *path, size_t *size)
{
    FILE *file = fopen(path, "r");
    struct stat status;

    if (!file)
        perror(path);
    FUZZ_ASSERT(file && fstat(fileno(file), &status) == 0);

    char *text = xcalloc(1, status.st_size + 1);

    *size = fread(text, 1, status.st_size, file);
    fclose(file);
    return text;
}

void fuzz_sow_files(seed_fn *sow, const char *prefix, const char *pattern)
{
    glob_t found;

    FUZZ_ASSERT(glob(pattern, GLOB_BRACE, NULL, &found) == 0);
    for (size_t i = 0, size; i < found.gl_pathc; i++) {
        char *text = fuzz_read_file(found.gl_pathv[i], &size), *seed;
        int length = asprintf(&seed, "%s%s", prefix, text);

        FUZZ_ASSERT(length >= 0);
        sow(seed, length);
        free(seed);
        free(text);
    }
    globfree(&found);
}

const char *fuzz_as_file(const void *data, size_t size)
{
    static char path[32];
    static int fd = -1;

    if (fd < 0) {
        fd = memfd_create("input", 0);
        snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    }
    FUZZ_ASSERT(ftruncate(fd, 0) == 0 && pwrite(fd, data, size, 0) == (ssize_t)size);
    return path;
}
