/* The engines' part in show graceful-restart: how their own restarts went. */
#include "daemon/daemon.h"
#include "daemon/show/show.h"
#include "proto/isis/instance.h"
#include "proto/ospf/instance.h"

static void put_course(struct json_object *value, const char *key, const struct restart *restart)
{
    if (restart_is_resuming(restart))
        put_string(value, key, "in progress");
    else if (restart->outcome)
        put_string(value, key, restart_outcome_text(restart->outcome));
}

void put_igp_restarts(struct json_object *value, const struct daemon *daemon)
{
    if (daemon->ospf)
        put_course(value, "ospf", &daemon->ospf->restart);
    if (daemon->isis)
        put_course(value, "isis", &daemon->isis->restart);
}
