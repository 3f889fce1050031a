#include "planner/page/layout.h"

#include "planner/page/graphviz.h"

#include <math.h>

#define GOLDEN_ANGLE 2.399963229728653
#define SETTLING_ROUNDS 200

/* Half of the routers must have coordinates, and not all the same. */
static bool has_geography(const struct network *network, size_t *unlocated)
{
    const struct network_node *first = NULL;
    size_t routers = 0, located = 0;
    bool differ = false;

    VEC_EACH (node, &network->nodes) {
        routers += !node->lan;
        if (node->lan || !node->located)
            continue;
        located++;
        first = first ? first : node;
        differ |= node->longitude != first->longitude || node->latitude != first->latitude;
    }
    if (!differ || 2 * located < routers)
        return false;
    *unlocated = routers - located;
    return true;
}

static double degrees_east(double from, double to)
{
    return fmod(fmod(to - from, 360) + 360, 360);
}

/* The longitude from which the network spans least, so that one across the Pacific stays in one piece. */
static double western_edge(const struct network *network)
{
    double edge = 0, least = INFINITY;

    VEC_EACH (west, &network->nodes) {
        double span = 0;

        VEC_EACH (node, &network->nodes)
            if (node->located)
                span = fmax(span, degrees_east(west->longitude, node->longitude));
        if (west->located && span < least) {
            least = span;
            edge = west->longitude;
        }
    }
    return edge;
}

/* Equirectangular, and true to scale at the mean latitude. */
static void project(const struct network *network, struct point *points)
{
    double west = western_edge(network), latitudes = 0, located = 0;

    VEC_EACH (node, &network->nodes) {
        latitudes += node->located ? node->latitude : 0;
        located += node->located;
    }

    double narrowing = fmax(cos(latitudes / located * M_PI / 180), 0.2);

    for (size_t i = 0; i < network->nodes.count; i++) {
        const struct network_node *node = &network->nodes.items[i];

        if (node->located)
            points[i] = (struct point){degrees_east(west, node->longitude) * narrowing, -node->latitude};
    }
}

/* Moves each node without coordinates to the middle of its neighbours, again and again. One that has no way
 * to a located node goes to the first of those. */
static void settle_the_rest(const struct network *network, struct point *points)
{
    const struct network_node *nodes = network->nodes.items;
    size_t count = network->nodes.count, first = 0;
    struct pull {
        struct point sum;
        unsigned count;
    } *pulls = NEW_ARRAY(struct pull, count);

    while (!nodes[first].located)
        first++;
    for (size_t i = 0; i < count; i++)
        points[i] = points[nodes[i].located ? i : first];
    for (unsigned round = 0; round < SETTLING_ROUNDS; round++) {
        /* A node's own place counts too, or two neighbours would swap places for ever. */
        for (size_t i = 0; i < count; i++)
            pulls[i] = (struct pull){points[i], 1};
        for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
            struct pull *pull = &pulls[arc_from(network, arc)];

            pull->sum.x += points[arc_to(network, arc)].x;
            pull->sum.y += points[arc_to(network, arc)].y;
            pull->count++;
        }
        for (size_t i = 0; i < count; i++)
            if (!nodes[i].located)
                points[i] = (struct point){pulls[i].sum.x / pulls[i].count, pulls[i].sum.y / pulls[i].count};
    }
    free(pulls);
}

static void place_on_circle(struct point *points, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        double angle = 2 * M_PI * (double)i / (double)count;

        points[i] = (struct point){sin(angle), -cos(angle)};
    }
}

static void scale(struct point *points, size_t count)
{
    struct point low = {INFINITY, INFINITY}, high = {-INFINITY, -INFINITY};

    for (size_t i = 0; i < count; i++) {
        low = (struct point){fmin(low.x, points[i].x), fmin(low.y, points[i].y)};
        high = (struct point){fmax(high.x, points[i].x), fmax(high.y, points[i].y)};
    }

    double factor = LAYOUT_SIZE / fmax(fmax(high.x - low.x, high.y - low.y), 1e-9);

    for (size_t i = 0; i < count; i++)
        points[i] = (struct point){(points[i].x - low.x) * factor, (points[i].y - low.y) * factor};
}

static bool is_crowded(struct point point, const struct point *others, size_t count, double room)
{
    for (size_t i = 0; i < count; i++)
        if (fabs(point.x - others[i].x) < room && hypot(point.x - others[i].x, point.y - others[i].y) < room)
            return true;
    return false;
}

/* Each node takes the first free place on a sunflower's spiral around its own. Those with coordinates choose
 * first. */
static void spread(const struct network *network, struct point *points)
{
    size_t count = network->nodes.count, placed = 0;
    struct point *taken = NEW_ARRAY(struct point, count);
    double room = LAYOUT_SIZE / (6 * sqrt((double)MAX(count, 25)));

    for (size_t turn = 0; turn < 2 * count; turn++) {
        size_t node = turn < count ? turn : turn - count;
        struct point *point = &points[node], own = *point;

        if (network->nodes.items[node].located != (turn < count))
            continue;
        for (unsigned step = 1; is_crowded(*point, taken, placed, room); step++) {
            double radius = room * sqrt(step) / 2;

            *point = (struct point){own.x + radius * cos(step * GOLDEN_ANGLE),
                                    own.y + radius * sin(step * GOLDEN_ANGLE)};
        }
        taken[placed++] = *point;
    }
    free(taken);
}

struct layout layout_of(const struct network *network)
{
    struct layout layout = {.points = NEW_ARRAY(struct point, network->nodes.count)};

    if (has_geography(network, &layout.unlocated)) {
        layout.method = "coordinates";
        project(network, layout.points);
        settle_the_rest(network, layout.points);
    } else if (graphviz_place(network, layout.points)) {
        layout.method = "graphviz";
    } else {
        layout.method = "circle";
        place_on_circle(layout.points, network->nodes.count);
    }
    scale(layout.points, network->nodes.count);
    spread(network, layout.points);
    return layout;
}
