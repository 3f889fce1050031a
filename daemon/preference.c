#include "daemon/preference.h"

#include "proto/isis/instance.h"
#include "proto/ospf/instance.h"

#define OSPF_DISTANCE 110
#define ISIS_DISTANCE 115

static struct rib_preference preference_of(const struct config_igp_policy *policy, uint8_t usual)
{
    struct rib_preference preference = {.most_paths = policy->most_paths};

    memset(preference.distances, policy->distance ? policy->distance : usual, sizeof preference.distances);
    return preference;
}

static void refine(uint8_t *general, uint8_t particular)
{
    if (particular)
        *general = particular;
}

static void set_cap(struct overflow *overflow, const struct rib *rib, const struct config_igp_policy *policy)
{
    overflow->most = policy->most_entries ? policy->most_entries : OVERFLOW_USUAL_MOST;
    overflow->routes = &rib->routes.count;
}

void preference_apply(struct daemon *daemon)
{
    const struct config_ospf_policy *policy = &daemon->config->ospf.policy;
    struct rib_preference ospf = preference_of(&policy->igp, OSPF_DISTANCE);
    struct rib_preference isis = preference_of(&daemon->config->isis.policy, ISIS_DISTANCE);

    refine(&ospf.distances[RIB_INTERNAL], policy->intra_area_distance);
    refine(&ospf.distances[RIB_SUMMARY], policy->inter_area_distance);
    refine(&ospf.distances[RIB_EXTERNAL], policy->external_distance);
    refine(&ospf.distances[RIB_AREA_EXTERNAL], policy->external_distance);
    rib_set_preference(&daemon->rib->scopes[SCOPE_OSPF], &ospf);
    rib_set_preference(&daemon->rib->scopes[SCOPE_ISIS_1], &isis);
    rib_set_preference(&daemon->rib->scopes[SCOPE_ISIS_2], &isis);
    if (daemon->ospf)
        set_cap(&daemon->ospf->database.overflow, daemon->rib, &policy->igp);
    for (unsigned i = 0; daemon->isis && i < ISIS_LEVELS; i++)
        set_cap(&daemon->isis->levels[i].overflow, daemon->rib, &daemon->config->isis.policy);
}
