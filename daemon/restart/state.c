#include "daemon/restart/state.h"

#include <errno.h>
#include <fcntl.h>
#include <json.h>
#include <limits.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/base/restart.h"

#define LARGEST_SYSTEM_ID ((INT64_C(1) << 48) - 1)

static const struct restart_state empty = {.all_send_redirects = SYSCTL_UNTOUCHED};

struct restart_place restart_place_here(void)
{
    struct restart_place place = {0};
    socklen_t size = sizeof place.namespace_cookie;
    int file = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
    int member = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    if (file >= 0 && read(file, place.boot_id, sizeof place.boot_id - 1) > 0)
        place.boot_id[strcspn(place.boot_id, "\n")] = '\0';
    if (file >= 0)
        close(file);
    if (member >= 0) {
        getsockopt(member, SOL_SOCKET, SO_NETNS_COOKIE, &place.namespace_cookie, &size);
        close(member);
    }
    return place;
}

void restart_state_free(struct restart_state *state)
{
    VEC_FREE(&state->links);
    VEC_FREE(&state->sessions);
    *state = empty;
}

/* Reading. A member that is missing, of another type or out of range clears `sound`. */

static struct json_object *typed(struct json_object *object, const char *key, enum json_type type,
                                 bool *sound)
{
    struct json_object *value = NULL;

    if (json_object_object_get_ex(object, key, &value) && json_object_is_type(value, type))
        return value;
    *sound = false;
    return NULL;
}

static int64_t number(struct json_object *object, const char *key, int64_t least, int64_t most, bool *sound)
{
    int64_t value = json_object_get_int64(typed(object, key, json_type_int, sound));

    *sound &= value >= least && value <= most;
    return value;
}

static int original(struct json_object *object, const char *key, bool *sound)
{
    return (int)number(object, key, SYSCTL_UNTOUCHED, INT_MAX, sound);
}

static struct restart_session decode_session(struct json_object *entry, bool *sound)
{
    struct restart_session session = {.ifindex = (int)number(entry, "ifindex", 1, INT_MAX, sound)};
    struct json_object *peer = typed(entry, "peer", json_type_string, sound);

    *sound &= peer && addr_parse(json_object_get_string(peer), &session.peer);
    session.discriminator = number(entry, "discriminator", 1, UINT32_MAX, sound);
    session.remote_discriminator = number(entry, "remoteDiscriminator", 1, UINT32_MAX, sound);
    return session;
}

static bool decode(struct json_object *file, struct restart_state *state)
{
    bool sound = true;
    struct json_object *boot_id = typed(file, "bootId", json_type_string, &sound);
    struct json_object *links = typed(file, "links", json_type_array, &sound);
    struct json_object *sessions = typed(file, "bfdSessions", json_type_array, &sound);

    if (!sound)
        return false;
    snprintf(state->place.boot_id, sizeof state->place.boot_id, "%s", json_object_get_string(boot_id));
    state->place.namespace_cookie = number(file, "namespace", 0, INT64_MAX, &sound);
    state->prepared = number(file, "preparedUsec", 0, INT64_MAX, &sound);
    state->grace_period = number(file, "gracePeriod", 0, RESTART_LONGEST_GRACE, &sound);
    state->router_id = number(file, "routerId", 0, UINT32_MAX, &sound);
    state->system_id = number(file, "systemId", 0, LARGEST_SYSTEM_ID, &sound);
    state->kernel_protocol = number(file, "kernelProtocol", 0, UINT8_MAX, &sound);
    state->all_send_redirects = original(file, "allSendRedirects", &sound);
    for (size_t i = 0; sound && i < json_object_array_length(links); i++) {
        struct json_object *entry = json_object_array_get_idx(links, i);
        struct restart_link link = {.ifindex = (int)number(entry, "ifindex", 1, INT_MAX, &sound)};

        link.accept_local = original(entry, "acceptLocal", &sound);
        link.send_redirects = original(entry, "sendRedirects", &sound);
        VEC_PUSH(&state->links, link);
    }
    for (size_t i = 0; sound && i < json_object_array_length(sessions); i++)
        VEC_PUSH(&state->sessions, decode_session(json_object_array_get_idx(sessions, i), &sound));
    return sound;
}

static const char *judge(struct json_object *file, const struct restart_place *here, usec now,
                         struct restart_state *state)
{
    bool sound = true;
    int64_t version = number(file, "version", 1, INT64_MAX, &sound);

    if (sound && version > RESTART_STATE_VERSION)
        return "it is of a later version";
    if (!sound || !decode(file, state))
        return "it is malformed";
    if (strcmp(state->place.boot_id, here->boot_id) != 0)
        return "it is from another boot";
    if (state->place.namespace_cookie != here->namespace_cookie)
        return "it is from another network namespace";
    return state->prepared > now ? "it is from the future" : NULL;
}

const char *restart_state_parse(const char *text, const struct restart_place *here, usec now,
                                struct restart_state *state)
{
    struct json_object *file = json_tokener_parse(text);

    *state = empty;

    const char *fault = judge(file, here, now, state);

    json_object_put(file);
    if (fault)
        restart_state_free(state);
    return fault;
}

/* The socket may lie in a folder to which others can write. */
static const char *fault_of_file(int fd, struct stat *status)
{
    if (fstat(fd, status) < 0)
        return strerror(errno);
    if (!S_ISREG(status->st_mode) || status->st_size > RESTART_STATE_MAX_SIZE)
        return "it is not a small file";
    return status->st_uid && status->st_uid != geteuid() ? "it belongs to another user" : NULL;
}

const char *restart_file_read(const char *path, char **text)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    struct stat status;

    *text = NULL;
    if (fd < 0)
        return errno == ENOENT ? NULL : strerror(errno);

    const char *fault = fault_of_file(fd, &status);

    if (!fault) {
        *text = xcalloc(status.st_size + 1, 1);
        if (read(fd, *text, status.st_size) < 0) {
            fault = strerror(errno);
            free(*text);
            *text = NULL;
        }
    }
    close(fd);
    return fault;
}

const char *restart_state_read(const char *path, const struct restart_place *here, usec now,
                               struct restart_state *state)
{
    char *text;
    const char *fault = restart_file_read(path, &text);

    *state = empty;
    if (text)
        fault = restart_state_parse(text, here, now, state);
    free(text);
    return fault;
}

/* Writing */

static void add_number(struct json_object *object, const char *key, int64_t value)
{
    json_object_object_add(object, key, json_object_new_int64(value));
}

static struct json_object *encode_sessions(const struct restart_state *state)
{
    struct json_object *sessions = json_object_new_array();

    VEC_EACH (session, &state->sessions) {
        struct json_object *entry = json_object_new_object();

        add_number(entry, "ifindex", session->ifindex);
        json_object_object_add(entry, "peer", json_object_new_string(addr_text(&session->peer).s));
        add_number(entry, "discriminator", session->discriminator);
        add_number(entry, "remoteDiscriminator", session->remote_discriminator);
        json_object_array_add(sessions, entry);
    }
    return sessions;
}

static struct json_object *encode(const struct restart_state *state)
{
    struct json_object *file = json_object_new_object(), *links = json_object_new_array();

    add_number(file, "version", RESTART_STATE_VERSION);
    json_object_object_add(file, "bootId", json_object_new_string(state->place.boot_id));
    add_number(file, "namespace", (int64_t)state->place.namespace_cookie);
    add_number(file, "preparedUsec", state->prepared);
    add_number(file, "gracePeriod", state->grace_period);
    add_number(file, "routerId", state->router_id);
    add_number(file, "systemId", (int64_t)state->system_id);
    add_number(file, "kernelProtocol", state->kernel_protocol);
    add_number(file, "allSendRedirects", state->all_send_redirects);
    json_object_object_add(file, "links", links);
    VEC_EACH (link, &state->links) {
        struct json_object *entry = json_object_new_object();

        add_number(entry, "ifindex", link->ifindex);
        add_number(entry, "acceptLocal", link->accept_local);
        add_number(entry, "sendRedirects", link->send_redirects);
        json_object_array_add(links, entry);
    }
    json_object_object_add(file, "bfdSessions", encode_sessions(state));
    return file;
}

/* It need not outlast the machine, so nothing waits for a disk. */
int restart_file_write(const char *path, const char *line)
{
    char temporary[PATH_MAX];

    snprintf(temporary, sizeof temporary, "%s.XXXXXX", path);

    int fd = mkostemp(temporary, O_CLOEXEC);
    if (fd < 0)
        return errno;

    bool done = dprintf(fd, "%s\n", line) > 0 && rename(temporary, path) == 0;
    int error = done ? 0 : errno;

    if (!done)
        unlink(temporary);
    close(fd);
    return error;
}

int restart_state_write(const char *path, const struct restart_state *state)
{
    struct json_object *file = encode(state);
    int error = restart_file_write(path, json_object_to_json_string_ext(file, JSON_C_TO_STRING_PLAIN));

    json_object_put(file);
    return error;
}
