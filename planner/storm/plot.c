/* Panels over one time axis, as SVG. Nothing that a user wrote goes into it, so nothing needs escaping. */
#include "planner/storm/render.h"
#include "proto/pace/congestion.h"

#include <math.h>

#define WIDTH 860
#define LEFT 84
#define PLOT_WIDTH 750
#define TOP 100
#define PLOT_HEIGHT 90
#define PANEL_HEIGHT 142

enum scale {
    SCALE_COUNT,
    SCALE_SHARE,
    SCALE_LEVEL,
};

static const char *const colors[] = {"#1f5fa8", "#c8581b"};

static const struct panel {
    enum scale scale;
    struct series {
        const char *key, *title;
    } series[COUNT_OF(colors)];
} panels[] = {
    {SCALE_COUNT, {{"dispersion", "Dispersion, in LSAs or LSPs"}}},
    {SCALE_SHARE, {{"cpu", "CPU of the busiest router"}, {"meanCpu", "Mean of all routers"}}},
    {SCALE_COUNT, {{"queue", "Longest queue, in packets"}}},
    {SCALE_LEVEL, {{"congestionLevel", "Highest congestion level"}}},
    {SCALE_COUNT, {{"adjacenciesLost", "Adjacencies lost so far"}, {"adjacenciesDown", "Down now"}}},
    {SCALE_COUNT, {{"retransmissions", "Retransmissions so far"}}},
};

struct plot {
    FILE *file;
    json_object *samples;
    size_t seconds;
    double bottom, highest; /* of the present panel */
};

static double value_at(const struct plot *plot, size_t index, const char *key)
{
    json_object *value = reported(json_object_array_get_idx(plot->samples, index), key);

    if (json_object_is_type(value, json_type_string))
        for (enum pace_level level = PACE_NONE; level < PACE_LEVELS; level++)
            if (strcmp(json_object_get_string(value), pace_level_name(level)) == 0)
                return level;
    return json_object_get_double(value);
}

/* The least of 1, 2, 5, 10, 20 and so on that is enough. */
static double round_step(double least)
{
    double power = pow(10, floor(log10(MAX(least, 1))));

    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

static double x_of(const struct plot *plot, size_t second)
{
    return LEFT + PLOT_WIDTH * (double)second / (double)plot->seconds;
}

static double y_of(const struct plot *plot, double value)
{
    return plot->bottom - PLOT_HEIGHT * value / plot->highest;
}

static void draw_values(struct plot *plot, const struct panel *panel)
{
    double most = panel->scale == SCALE_LEVEL ? PACE_HIGH : 1;

    for (size_t i = 0; panel->scale == SCALE_COUNT && i < COUNT_OF(colors) && panel->series[i].key; i++)
        for (size_t at = 0; at < plot->seconds; at++)
            most = MAX(most, value_at(plot, at, panel->series[i].key));

    double step = panel->scale == SCALE_SHARE ? 0.5 : round_step(most / 4);
    unsigned steps = (unsigned)ceil(most / step);

    plot->highest = steps * step;
    for (unsigned i = 0; i <= steps; i++) {
        double y = y_of(plot, i * step);

        fprintf(plot->file, "<path d='M%d %.1fh%d' stroke='#ddd'/><text x='%d' y='%.1f' text-anchor='end'>",
                LEFT, y, PLOT_WIDTH, LEFT - 8, y + 4);
        if (panel->scale == SCALE_LEVEL)
            fputs(pace_level_name(i), plot->file);
        else
            fprintf(plot->file, panel->scale == SCALE_SHARE ? "%.0f%%" : "%.0f",
                    i * step * (panel->scale == SCALE_SHARE ? 100 : 1));
        fputs("</text>\n", plot->file);
    }
}

static void draw_times(const struct plot *plot)
{
    size_t step = (size_t)round_step((double)plot->seconds / 10);

    for (size_t second = 0; second <= plot->seconds; second += step)
        fprintf(plot->file,
                "<path d='M%.1f %.1fv4' stroke='#888'/><text x='%.1f' y='%.1f' text-anchor='middle'>%zu "
                "s</text>\n",
                x_of(plot, second), plot->bottom, x_of(plot, second), plot->bottom + 17, second);
}

static void draw_series(const struct plot *plot, const struct series *series, size_t index)
{
    fprintf(plot->file, "<text x='%zu' y='%.1f' font-weight='bold' fill='%s'>%s</text>\n", LEFT + 240 * index,
            plot->bottom - PLOT_HEIGHT - 9, colors[index], series->title);
    fprintf(plot->file,
            "<polyline fill='none' stroke='%s' stroke-width='1.5' stroke-linejoin='round' points='",
            colors[index]);
    for (size_t at = 0; at < plot->seconds; at++)
        fprintf(plot->file, "%s%.1f,%.1f", at ? " " : "", x_of(plot, at + 1),
                y_of(plot, value_at(plot, at, series->key)));
    fputs("'/>\n", plot->file);
}

void storm_as_svg(json_object *result, FILE *file)
{
    struct plot plot = {.file = file, .samples = reported(result, "samples")};
    size_t height = TOP + COUNT_OF(panels) * PANEL_HEIGHT - 16;
    char *setting = storm_setting_text(result), *verdict = storm_verdict_text(result);

    plot.seconds = json_object_array_length(plot.samples);
    fprintf(file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%zu' viewBox='0 0 %d %zu' "
            "font-family='sans-serif' font-size='12' fill='#333'>\n<title>%s</title>\n"
            "<rect width='%d' height='%zu' fill='white'/>\n"
            "<text x='%d' y='30' font-size='15' font-weight='bold'>%s</text>\n"
            "<text x='%d' y='54' font-size='14'>%s</text>\n",
            WIDTH, height, WIDTH, height, setting, WIDTH, height, LEFT, setting, LEFT, verdict);
    for (size_t i = 0; i < COUNT_OF(panels); i++) {
        plot.bottom = (double)(TOP + i * PANEL_HEIGHT + PLOT_HEIGHT);
        draw_values(&plot, &panels[i]);
        draw_times(&plot);
        for (size_t j = 0; j < COUNT_OF(colors) && panels[i].series[j].key; j++)
            draw_series(&plot, &panels[i].series[j], j);
    }
    fputs("</svg>\n", file);
    free(setting);
    free(verdict);
}
