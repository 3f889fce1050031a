/* Whether we are an area border router: RFC 2328 3.3, and RFC 3509. */
#include "proto/ospf/instance.h"

struct attachment {
    size_t active_areas;
    bool backbone_active, backbone_adjacent;
};

static struct attachment attachment_of(const struct ospf *ospf)
{
    struct attachment attachment = {0};

    OSPF_EACH_AREA (area, ospf) {
        bool active = false, backbone = area->id == OSPF_BACKBONE;

        VEC_EACH (interface, &ospf->interfaces) {
            if ((*interface)->area != area)
                continue;
            active |= (*interface)->state != OSPF_INTERFACE_DOWN;
            LIST_EACH (neighbor, &(*interface)->neighbors, struct ospf_neighbor, link)
                attachment.backbone_adjacent |= backbone && ospf_neighbor_counts_as_full(neighbor);
        }
        attachment.active_areas += active;
        attachment.backbone_active |= active && backbone;
    }
    return attachment;
}

/* RFC 3509 2.1 and 2.2 */
void ospf_areas_review(struct ospf *ospf)
{
    enum ospf_border_rule rule = ospf->area_settings.border_rule;
    struct attachment attachment = ospf->areas.count > 1 ? attachment_of(ospf) : (struct attachment){0};
    bool border =
        rule == OSPF_BORDER_CISCO
            ? attachment.backbone_active
            : attachment.active_areas > 1 && (rule != OSPF_BORDER_IBM || ospf_area_find(ospf, OSPF_BACKBONE));
    bool by_backbone = border && (rule == OSPF_BORDER_STANDARD || attachment.backbone_adjacent);

    if (border == ospf->border && by_backbone == ospf->by_backbone)
        return;
    if (border != ospf->border) {
        OSPF_LOG(ospf, LEVEL_INFO, "this router is %s area border router", border ? "an" : "no longer an");
        ospf->border = border;
        ospf_originate_router_lsas(ospf);
        OSPF_EACH_AREA (area, ospf)
            ospf_externals_import(area);
    }
    ospf->by_backbone = by_backbone;
    ospf->routes.role_changed = true;
    OSPF_EACH_AREA (area, ospf)
        ospf_topology_changed(area);
}
