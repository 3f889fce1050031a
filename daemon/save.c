#include "daemon/save.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/config/config.h"
#include "daemon/job.h"

#define NEW_FILE_MODE 0640
#define NAME_SIZE (PATH_MAX + 16)

struct save {
    char *path, *text;
    bool secret;
    struct job job;
    bool done;
    struct transcript refusal;
    char failure[NAME_SIZE + 128];
};

/* The functions here that return a bool leave the cause in errno. */

static bool put_all(int fd, const char *bytes, size_t size)
{
    for (ssize_t written; size; bytes += written, size -= written)
        if ((written = write(fd, bytes, size)) < 0)
            return false;
    return fsync(fd) == 0;
}

/* The file is for its old owner and group, as far as we may give it away. Another group gains nothing. */
static bool take_rights(int fd, const struct stat *like)
{
    mode_t mode = like->st_mode & ALLPERMS;

    if (fchown(fd, -1, like->st_gid) < 0)
        mode &= ~S_IRWXG | (mode & S_IRWXO) << 3;
    return fchmod(fd, mode) == 0 && (fchown(fd, like->st_uid, -1) == 0 || errno == EPERM || errno == EINVAL);
}

static bool replace(const char *path, const char *bytes, size_t size, const struct stat *like)
{
    char temporary[NAME_SIZE + 8];

    snprintf(temporary, sizeof temporary, "%s.XXXXXX", path);

    int fd = mkostemp(temporary, O_CLOEXEC);
    if (fd < 0)
        return false;

    bool replaced = take_rights(fd, like) && put_all(fd, bytes, size) && rename(temporary, path) == 0;
    int error = errno;

    if (!replaced)
        unlink(temporary);
    close(fd);
    errno = error;
    return replaced;
}

/* A file that is mounted by itself, as in a container, cannot be replaced. */
static bool overwrite(const char *path, const char *text, mode_t mode)
{
    int fd = open(path, O_WRONLY | O_CLOEXEC);
    struct stat status;
    bool written = fd >= 0 && fstat(fd, &status) == 0 &&
                   (status.st_mode == mode || fchmod(fd, mode & ALLPERMS) == 0) && ftruncate(fd, 0) == 0 &&
                   put_all(fd, text, strlen(text));
    int error = errno;

    if (fd >= 0)
        close(fd);
    errno = error;
    return written;
}

/* Fills in `old`, if there is a file. */
static bool back_up(const char *path, const char *backup, struct stat *old)
{
    FILE *file = fopen(path, "re");

    if (!file)
        return errno == ENOENT;

    bool known = fstat(fileno(file), old) == 0;
    size_t size = known ? old->st_size : 0;
    char *bytes = xcalloc(size + 1, 1);

    errno = EINVAL;

    bool kept = known && S_ISREG(old->st_mode) && fread(bytes, 1, size, file) == size &&
                replace(backup, bytes, size, old);
    int error = errno;

    free(bytes);
    fclose(file);
    errno = error;
    return kept;
}

static bool write_text(const struct save *save, const char *path, struct stat like)
{
    if (save->secret)
        like.st_mode &= ~S_IRWXO;
    return replace(path, save->text, strlen(save->text), &like) ||
           (errno == EBUSY && overwrite(path, save->text, like.st_mode));
}

static void sync_folder_of(char *path)
{
    int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
}

/* What is still unfinished would keep the daemon from starting. */
static bool would_load(struct save *save)
{
    struct logger logger = transcript_logger(&save->refusal);
    struct config *config = config_parse(save->text, "running-config", false, &logger);

    if (!config) {
        log_to(&logger, LEVEL_ERROR, "Nothing was saved, as it would not load");
        return false;
    }
    transcript_clear(&save->refusal);
    config_free(config);
    return true;
}

static void work(struct job *job)
{
    struct save *save = CONTAINER_OF(job, struct save, job);
    struct stat old = {.st_mode = NEW_FILE_MODE, .st_uid = geteuid(), .st_gid = getegid()};
    char path[PATH_MAX], backup[NAME_SIZE];

    if (!would_load(save))
        return;
    /* A symbolic link stays, and its target is replaced. */
    if (!realpath(save->path, path))
        snprintf(path, sizeof path, "%s", save->path);
    snprintf(backup, sizeof backup, "%s" SAVE_BACKUP_SUFFIX, path);
    if (!back_up(path, backup, &old))
        snprintf(save->failure, sizeof save->failure, "Nothing was saved: cannot write the backup %s: %m",
                 backup);
    else if (!write_text(save, path, old))
        snprintf(save->failure, sizeof save->failure, "Cannot write %s: %m", path);
    else
        sync_folder_of(path);
}

static void note_done(struct job *job)
{
    CONTAINER_OF(job, struct save, job)->done = true;
}

struct save *save_start(struct ev_loop *loop, const char *path, const char *text, bool secret)
{
    struct save *save = NEW(struct save);

    save->path = xstrdup(path);
    save->text = xstrdup(text);
    save->secret = secret;
    job_start(&save->job, loop, work, note_done);
    return save;
}

bool save_is_done(const struct save *save)
{
    return save->done;
}

const struct transcript *save_refusal(const struct save *save)
{
    return save->refusal.lines.count ? &save->refusal : NULL;
}

const char *save_failure(const struct save *save)
{
    return save->failure[0] ? save->failure : NULL;
}

void save_free(struct save *save)
{
    if (!save)
        return;
    if (!save->done)
        job_cancel(&save->job);
    transcript_clear(&save->refusal);
    free(save->path);
    free(save->text);
    free(save);
}
