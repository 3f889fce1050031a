#include "daemon/show/drain.h"

static void put_time_left(struct json_object *parent, const char *key, usec left, usec unit)
{
    if (left)
        put_number(parent, key, (left + unit - 1) / unit);
}

void put_draining(struct json_object *parent, const struct daemon *daemon, enum drain_igp igp)
{
    struct drain_state state = drain_state_of(daemon->drain, igp);

    if (!drain_is_on(daemon->drain, igp))
        return;

    struct json_object *value = put_object(parent, "draining");
    put_flag(value, "administrative", state.administrative);
    put_time_left(value, "startupSecsLeft", state.startup_left, SECONDS(1));
    put_time_left(value, "shutdownSecsLeft", state.shutdown_left, SECONDS(1));
}

void draining_text(struct printbuf *out, struct json_object *parent, int indent)
{
    static const struct {
        const char *key, *template;
    } reasons[] = {
        {"draining.administrative", "Draining by configuration, until that is changed\n"},
        {"draining.startupSecsLeft", "Draining after start-up, for another {} s\n"},
        {"draining.shutdownSecsLeft", "Draining before shutdown, which is in {} s\n"},
    };

    for (size_t i = 0; i < COUNT_OF(reasons); i++) {
        if (!member(parent, reasons[i].key))
            continue;
        render_text(out, "", indent);
        render(out, member(parent, reasons[i].key), reasons[i].template);
    }
}

void put_stub_router(struct json_object *instance, struct json_object *area, const struct daemon *daemon)
{
    const struct config_drain *config = &daemon->config->ospf.drain;
    struct drain_state state = drain_state_of(daemon->drain, DRAIN_OSPF);

    put_flag(instance, "stubAdvertisement", config->on_startup || config->on_shutdown);
    if (config->on_startup)
        put_number(instance, "postStartEnabledSecs", config->on_startup);
    if (config->on_shutdown)
        put_number(instance, "preShutdownEnabledSecs", config->on_shutdown);
    put_time_left(instance, "deferredShutdownMsecs", state.shutdown_left, MILLISECONDS(1));
    put_flag(area, "originStubMaxDistRouterLsa", drain_is_on(daemon->drain, DRAIN_OSPF));
    put_flag(area, "indefiniteActiveAdmin", state.administrative);
    put_time_left(area, "activeStartupRemainderMsecs", state.startup_left, MILLISECONDS(1));
}

void put_waiting(struct json_object *parent, const struct ready_neighbor *neighbor)
{
    if (ready_is_waiting(neighbor)) {
        put_string(parent, "waitingFor", ready_wait_name(neighbor->wait));
        put_string(parent, "waitingDetail", ready_wait_text(neighbor->wait));
    } else if (neighbor->facts.two_way && ready_link_is_held(neighbor->link)) {
        put_string(parent, "waitingFor", "otherNeighbors");
        put_string(parent, "waitingDetail", "the other neighbors on the link to be ready");
    }
}
