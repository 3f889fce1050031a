/* The routers that a circuit hears and turns away, kept so that an operator can see why. */
#include <stdarg.h>
#include <stdio.h>

#include "proto/isis/instance.h"

/* Three of the slowest usual Hellos. */
#define REJECTION_MEMORY SECONDS(30)

static void forget_rejections(struct isis_circuit *circuit, const isis_mac *mac)
{
    size_t kept = 0;

    VEC_EACH (known, &circuit->rejections)
        if (known->expires > isis_now(circuit->isis) && (!mac || known->mac != *mac))
            circuit->rejections.items[kept++] = *known;
    circuit->rejections.count = kept;
}

void isis_rejection_forget(struct isis_circuit *circuit, isis_mac mac)
{
    forget_rejections(circuit, &mac);
}

enum isis_drop isis_reject(struct isis_circuit *circuit, isis_mac mac, isis_system_id system,
                           enum isis_drop reason, const char *format, ...)
{
    struct isis_rejection rejection = {mac, system, reason,
                                       .expires = isis_now(circuit->isis) + REJECTION_MEMORY};
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(rejection.text, sizeof rejection.text, format, arguments);
    va_end(arguments);
    forget_rejections(circuit, NULL);
    VEC_EACH (known, &circuit->rejections)
        if (known->mac == mac && known->reason == reason) {
            *known = rejection;
            return reason;
        }
    if (circuit->rejections.count < ISIS_MAX_REJECTIONS) {
        ISIS_LOG(circuit->isis, LEVEL_WARNING, "no adjacency with %s on %s: %s", isis_system_text(system).s,
                 circuit->settings.name, rejection.text);
        VEC_PUSH(&circuit->rejections, rejection);
    }
    return reason;
}
