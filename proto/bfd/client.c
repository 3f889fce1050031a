#include "proto/bfd/client.h"

static bool same_addresses(const struct bfd_client *a, const struct bfd_client *b)
{
    return addr_equal(&a->peer, &b->peer) && addr_equal(&a->other, &b->other) &&
           addr_equal(&a->local, &b->local);
}

bool bfd_client_follow(const struct bfd_service *service, struct bfd_client *client,
                       const struct bfd_client *wanted)
{
    if (client->session && !(wanted && same_addresses(client, wanted)))
        service->detach(client);
    client->refused = false;
    if (client->session || !wanted)
        return false;
    *client = *wanted;
    service->attach(service->context, client);
    return client->session;
}
