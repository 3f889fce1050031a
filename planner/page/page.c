#include "planner/page/page.h"

#include "planner/report.h"

#include <errno.h>
#include <libgen.h>
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* Defines a string that holds the files, one after another. */
#define EMBED(name, files)                                                                                   \
    __asm__(".pushsection .rodata\n" #name ":\n" files ".byte 0\n.popsection");                              \
    extern const char name[] __attribute__((visibility("hidden")))
#define SOURCE(file) ".incbin \"planner/page/" file "\"\n"

EMBED(page_markup, SOURCE("page.html"));
EMBED(page_style, SOURCE("page.css"));
EMBED(page_script, SOURCE("data.js") SOURCE("dom.js") SOURCE("map.js") SOURCE("camera.js") SOURCE("panel.js")
                       SOURCE("main.js"));

static void put_digest(FILE *stream, const char *text)
{
    unsigned char digest[SHA256_DIGEST_LENGTH], base64[2 * SHA256_DIGEST_LENGTH];

    SHA256((const unsigned char *)text, strlen(text), digest);
    EVP_EncodeBlock(base64, digest, sizeof digest);
    fprintf(stream, "'sha256-%s'", base64);
}

/* Only a "<" can end the script element that holds the JSON, or change how it is read. */
static void put_json(FILE *stream, json_object *data)
{
    for (const char *at = json_object_to_json_string_ext(data, JSON_C_TO_STRING_PLAIN); *at; at++)
        if (*at == '<')
            fputs("\\u003c", stream);
        else
            putc(*at, stream);
}

static bool take(const char **at, const char *word)
{
    bool found = strncmp(*at, word, strlen(word)) == 0;

    *at += found ? strlen(word) : 0;
    return found;
}

/* The caller frees the result. */
static char *assemble(json_object *data, size_t *size)
{
    char *text;
    FILE *stream = open_memstream(&text, size);

    if (!stream)
        abort();
    for (const char *at = page_markup; *at;)
        if (take(&at, "{{style}}"))
            fputs(page_style, stream);
        else if (take(&at, "{{style digest}}"))
            put_digest(stream, page_style);
        else if (take(&at, "{{script}}"))
            fputs(page_script, stream);
        else if (take(&at, "{{script digest}}"))
            put_digest(stream, page_script);
        else if (take(&at, "{{data}}"))
            put_json(stream, data);
        else
            putc(*at++, stream);
    if (fclose(stream))
        abort();
    return text;
}

static _Noreturn void cannot_write(const char *path, int error)
{
    give_up(EXIT_BAD_INPUT, "swerve-plan: cannot write %s: %s", path, strerror(error));
}

/* The file to replace, which is where a symbolic link leads; NULL for a pipe or a device, which is written
 * in place. The caller frees the result. */
static char *target_of(const char *path, mode_t *mode)
{
    struct stat status;
    mode_t mask = umask(0);

    umask(mask);
    *mode = 0666 & ~mask;
    if (stat(path, &status) != 0) {
        if (errno != ENOENT || !*path || path[strlen(path) - 1] == '/')
            cannot_write(path, errno);
        return xstrdup(path);
    }
    if (S_ISDIR(status.st_mode))
        cannot_write(path, EISDIR);
    if (access(path, W_OK) != 0)
        cannot_write(path, errno);
    *mode = status.st_mode & 0777;
    return S_ISREG(status.st_mode) ? realpath(path, NULL) : NULL;
}

void page_check(const char *path)
{
    mode_t mode;
    char *target = target_of(path, &mode);

    if (target && access(dirname(target), W_OK | X_OK) != 0)
        cannot_write(path, errno);
    free(target);
}

/* Both return an error number, or 0. */
static int write_and_close(FILE *file, const char *text, size_t size)
{
    if (!file)
        return errno;

    int error = fwrite(text, 1, size, file) == size ? 0 : errno;

    return fclose(file) != 0 && !error ? errno : error;
}

static int replace(const char *target, mode_t mode, const char *text, size_t size)
{
    char *temporary = text_of("%s.XXXXXX", target);
    int descriptor = mkstemp(temporary), error = descriptor < 0 ? errno : 0;

    if (descriptor >= 0) {
        /* A file system without modes still takes the page. */
        (void)fchmod(descriptor, mode);
        error = write_and_close(fdopen(descriptor, "w"), text, size);
        if (!error && rename(temporary, target) != 0)
            error = errno;
        if (error)
            unlink(temporary);
    }
    free(temporary);
    return error;
}

size_t page_write(const char *path, json_object *data)
{
    size_t size;
    mode_t mode;
    char *text = assemble(data, &size), *target = target_of(path, &mode);
    int error = target ? replace(target, mode, text, size) : write_and_close(fopen(path, "w"), text, size);

    if (error)
        cannot_write(path, error);
    free(target);
    free(text);
    return size;
}
