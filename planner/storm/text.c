#include "planner/storm/render.h"

#define MOST_ROWS 24

static const char *storm_unit(json_object *result)
{
    return strcmp(reported_text(result, "protocol"), "isis") == 0 ? "LSP" : "LSA";
}

char *storm_setting_text(json_object *result)
{
    unsigned long long size = reported_count(result, "size"), failed = reported_count(result, "failedLinks");
    char *cause = failed ? text_of("%llu failed link%s", failed, plural(failed))
                         : xstrdup(reported_text(result, "cause"));
    char *text = text_of("A storm of %llu %s%s from %s at %llu s, with protection %s and seed %llu", size,
                         storm_unit(result), plural(size), cause, reported_count(result, "stormAtSecs"),
                         reported_text(result, "protection"), reported_count(result, "seed"));

    free(cause);
    return text;
}

static json_object *last_sample(json_object *result)
{
    json_object *samples = reported(result, "samples");

    return json_object_array_get_idx(samples, json_object_array_length(samples) - 1);
}

char *storm_verdict_text(json_object *result)
{
    json_object *last = last_sample(result);

    if (json_object_get_boolean(reported(result, "stable")))
        return text_of("Stable: dispersion is zero and all adjacencies are up %.2f s after the burst",
                       json_object_get_double(reported(result, "settledAfterSecs")));
    return text_of("Not stable: at %llu s, dispersion is %llu, and adjacencies down are %llu",
                   reported_count(last, "second"), reported_count(last, "dispersion"),
                   reported_count(last, "adjacenciesDown"));
}

static void say_and_free(char *line)
{
    say("%s", line);
    free(line);
}

static void limit_as_text(json_object *result)
{
    json_object *trials = reported(result, "trials");

    if (reported(result, "smallestUnstable"))
        say("Limit: a storm of %llu is stable, and one of %llu is not", reported_count(result, "limit"),
            reported_count(result, "smallestUnstable"));
    else
        say("Limit: at least %llu, the largest storm that can be tried with this network and cause",
            reported_count(result, "limit"));
    fputs("Tried:", stdout);
    for (size_t i = 0; i < json_object_array_length(trials); i++) {
        json_object *trial = json_object_array_get_idx(trials, i);

        printf("%s %llu %s", i ? "," : "", reported_count(trial, "size"),
               json_object_get_boolean(reported(trial, "stable")) ? "stable" : "unstable");
    }
    fputs("\n\n", stdout);
}

static void sample_as_text(json_object *sample)
{
    say("%4llu s  %10llu  %6.0f%%  %7.0f%%  %5llu  %-5s  %6llu  %7llu  %15llu",
        reported_count(sample, "second"), reported_count(sample, "dispersion"),
        100 * json_object_get_double(reported(sample, "cpu")),
        100 * json_object_get_double(reported(sample, "meanCpu")), reported_count(sample, "queue"),
        reported_text(sample, "congestionLevel"), reported_count(sample, "adjacenciesDown"),
        reported_count(sample, "adjacenciesLost"), reported_count(sample, "retransmissions"));
}

/* The burst, the second after it, even steps from there, and the end. */
static void samples_as_text(json_object *result)
{
    json_object *samples = reported(result, "samples");
    size_t last = json_object_array_length(samples) - 1, first = reported_count(result, "stormAtSecs") - 1;
    size_t stride = (last - first + MOST_ROWS - 1) / MOST_ROWS;

    puts("\n                                                     Adjacencies\n"
         "  Time  Dispersion  Top CPU  Mean CPU  Queue  Level    down     lost  Retransmissions");
    for (size_t i = first; i <= last; i++)
        if (i == first + 1 || i == last || (i - first) % stride == 0)
            sample_as_text(json_object_array_get_idx(samples, i));
}

void storm_as_text(json_object *result)
{
    unsigned long long routers = reported_count(result, "routers"), lans = reported_count(result, "lans"),
                       links = reported_count(result, "links");

    if (reported(result, "trials"))
        limit_as_text(result);
    printf("%llu router%s", routers, plural(routers));
    if (lans)
        printf(", %llu LAN%s", lans, plural(lans));
    printf(" and %llu link%s, up to %llu at a router\n", links, plural(links),
           reported_count(result, "mostLinksAtRouter"));
    say_and_free(storm_setting_text(result));
    say_and_free(storm_verdict_text(result));
    say("%s", "");
    say("Peak dispersion   %llu", reported_count(result, "peakDispersion"));
    say("%ss originated   %llu", storm_unit(result), reported_count(result, "originated"));
    say("Retransmissions   %llu", reported_count(result, "retransmissions"));
    say("Packets dropped   %llu", reported_count(result, "dropped"));
    say("Adjacencies lost  %llu", reported_count(result, "adjacenciesLost"));
    say("Busiest router    %s", reported_text(result, "busiestRouter"));
    samples_as_text(result);
}
