#include "planner/read/places.h"

#include "planner/read/values.h"

/* A drawing is put at the equator and made this small, so that no map projection distorts it. */
#define DRAWING_DEGREES 10
#define MAX_DRAWN 1e12

/* Those with "graph-" are containerlab's labels. */
static const struct {
    const char *names[5];
    double limit;
} coordinates[COORDINATES] = {
    [LONGITUDE] = {{"longitude", "lon", "lng", "graph-geoCoordinateLng"}, 360},
    [LATITUDE] = {{"latitude", "lat", "graph-geoCoordinateLat"}, 90},
    [DRAWN_X] = {{"x", "graph-posX"}, MAX_DRAWN},
    [DRAWN_Y] = {{"y", "graph-posY"}, MAX_DRAWN},
};

static enum coordinate coordinate_named(const char *name)
{
    for (enum coordinate coordinate = 0; coordinate < COORDINATES; coordinate++)
        for (const char *const *known = coordinates[coordinate].names; *known; known++)
            if (strcasecmp(*known, name) == 0)
                return coordinate;
    return COORDINATES;
}

void places_take(struct places *places, struct network_node *node, const char *name, const char *value)
{
    enum coordinate coordinate = coordinate_named(name);
    bool negative = *value == '-';
    double size;

    if (coordinate == COORDINATES || !parse_real(value + negative, &size) ||
        size > coordinates[coordinate].limit)
        return;
    if (!places->all.count || places->all.items[places->all.count - 1].node != node)
        VEC_PUSH(&places->all, (struct place){.node = node});

    struct place *place = &places->all.items[places->all.count - 1];
    place->has[coordinate] = true;
    place->at[coordinate] = negative ? -size : size;
}

static void locate(struct network_node *node, double longitude, double latitude)
{
    node->located = true;
    node->longitude = longitude;
    node->latitude = latitude;
}

static bool locate_on_globe(const struct places *places)
{
    bool any = false;

    VEC_EACH (place, &places->all)
        if (place->has[LONGITUDE] && place->has[LATITUDE]) {
            locate(place->node, place->at[LONGITUDE], place->at[LATITUDE]);
            place->node->on_globe = true;
            any = true;
        }
    return any;
}

static bool is_drawn(const struct place *place)
{
    return place->has[DRAWN_X] && place->has[DRAWN_Y];
}

static void locate_on_drawing(const struct places *places)
{
    double left = MAX_DRAWN, right = -MAX_DRAWN, top = MAX_DRAWN, bottom = -MAX_DRAWN;

    VEC_EACH (place, &places->all)
        if (is_drawn(place)) {
            left = MIN(left, place->at[DRAWN_X]);
            right = MAX(right, place->at[DRAWN_X]);
            top = MIN(top, place->at[DRAWN_Y]);
            bottom = MAX(bottom, place->at[DRAWN_Y]);
        }

    /* Editors put all nodes at one point until they are laid out. */
    double size = MAX(right - left, bottom - top);
    VEC_EACH (place, &places->all)
        if (size > 0 && is_drawn(place))
            locate(place->node, (place->at[DRAWN_X] - left) / size * DRAWING_DEGREES,
                   (bottom - place->at[DRAWN_Y]) / size * DRAWING_DEGREES);
}

void places_finish(struct places *places)
{
    if (!locate_on_globe(places))
        locate_on_drawing(places);
    VEC_FREE(&places->all);
}
