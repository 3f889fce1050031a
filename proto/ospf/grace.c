#include "proto/ospf/grace.h"

#include "proto/ospf/tlv.h"

#define TLV_PERIOD 1
#define TLV_REASON 2
#define TLV_ADDRESS 3

bool ospf_grace_decode(struct reader body, struct ospf_grace *grace)
{
    bool has_period = false, has_reason = false;

    *grace = (struct ospf_grace){0};
    while (body.left && !body.overrun) {
        struct reader value;
        uint16_t type = ospf_tlv_next(&body, &value);

        if (type == TLV_PERIOD) {
            has_period = value.left == 4;
            grace->period = read_u32(&value);
        } else if (type == TLV_REASON) {
            has_reason = value.left == 1;
            grace->reason = read_u8(&value);
        } else if (type == TLV_ADDRESS && value.left == 4) {
            grace->address = read_u32(&value);
        }
    }
    return has_period && has_reason && !body.overrun;
}

void ospf_grace_write(struct writer *body, const struct ospf_grace *grace)
{
    ospf_tlv_begin(body, TLV_PERIOD, 4, grace->period);
    ospf_tlv_begin(body, TLV_REASON, 1, (uint32_t)grace->reason << 24);
    if (grace->address)
        ospf_tlv_begin(body, TLV_ADDRESS, 4, grace->address);
}

const char *ospf_restart_reason_name(uint8_t reason)
{
    static const char *const names[] = {
        [OSPF_REASON_UNKNOWN] = "unknown",
        [OSPF_REASON_SOFTWARE_RESTART] = "software restart",
        [OSPF_REASON_SOFTWARE_UPGRADE] = "software upgrade",
        [OSPF_REASON_SWITCHOVER] = "switch to a redundant control processor",
    };

    return names[reason < COUNT_OF(names) ? reason : OSPF_REASON_UNKNOWN];
}
