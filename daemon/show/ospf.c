#include "daemon/show/ospf.h"

struct ospf *show_ospf_instance(struct reply *reply)
{
    if (!reply->daemon->ospf)
        reply_not_running(reply, "OSPF");
    return reply->daemon->ospf;
}

void put_ospf_options(struct json_object *parent, const char *key, uint8_t options)
{
    put_printf(parent, key, "*|%s|%s|%s|%s|%s|%s|%s", options & 0x40 ? "O" : "-", options & 0x20 ? "DC" : "-",
               options & 0x10 ? "EA" : "-", options & 0x08 ? "N/P" : "-", options & 0x04 ? "MC" : "-",
               options & 0x02 ? "E" : "-", options & 0x01 ? "M/T" : "-");
}
