#include "planner/capacity/text.h"

#include "planner/load/scenarios.h"
#include "planner/rate.h"

#include <math.h>
#include <stdio.h>

const struct method_name method_names[METHODS] = {
    {"lfa", "LFA"},
    {"rmrc", "rMRC"},
    {"teLink", "TE link"},
    {"teRouter", "TE link+router"},
    {"cspfLink", "CSPF link"},
    {"cspfRouter", "CSPF link+router"},
};

static void print_rate(json_object *parent, const char *key)
{
    printf("%8s ", reported(parent, key) ? rate_text(reported_figure(parent, key)).text : "-");
}

/* The name comes last, so that no name can upset the columns. */
static void end_link_row(json_object *link)
{
    char *name = scenario_link_text(link);

    say(" %s", name);
    free(name);
}

static void print_repairs(json_object *link, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        print_rate(reported(link, method_names[i].key), "protect100");
        print_rate(reported(link, method_names[i].key), "protect60");
    }
}

static void print_repair_titles(size_t first, size_t end, const char *before)
{
    printf("%*s", (int)strlen(before), "");
    for (size_t i = first; i < end; i++)
        printf(i == first ? "%17s" : "%18s", method_names[i].title);
    printf("\n%s", before);
    for (size_t i = first; i < end; i++)
        printf("%8s %8s ", "100%", "60%");
    puts(" Link");
}

static size_t method_count(json_object *result)
{
    size_t count = 0;

    while (count < METHODS && reported(reported(result, "methods"), method_names[count].key))
        count++;
    return count;
}

static void links_as_text(json_object *result)
{
    json_object *links = reported(result, "links");

    puts("The capacity that each link needs, by the share of traffic that is protected:");
    print_repair_titles(0, ROUTED_METHODS, "     Has   Normal  Reconv. ");
    for (size_t i = 0; i < json_object_array_length(links); i++) {
        json_object *link = json_object_array_get_idx(links, i);

        print_rate(link, "capacity");
        print_rate(link, "normal");
        print_rate(link, "reconverged");
        print_repairs(link, 0, ROUTED_METHODS);
        end_link_row(link);
    }
    puts("\nThe same with MPLS-TE facility bypass:");
    print_repair_titles(ROUTED_METHODS, method_count(result), "");
    for (size_t i = 0; i < json_object_array_length(links); i++) {
        print_repairs(json_object_array_get_idx(links, i), ROUTED_METHODS, method_count(result));
        end_link_row(json_object_array_get_idx(links, i));
    }
}

/* Rounded up, so that 0% means none. */
static void print_unprotected(json_object *unprotected, const char *key)
{
    if (reported(unprotected, key))
        printf(" %7.1f%%", ceil(1000 * reported_figure(unprotected, key) - 1e-7) / 10 + 0.0);
    else
        printf(" %8s", "-");
}

static void totals_as_text(json_object *result)
{
    printf("\nAll links together carry %s with nothing failed, and need %s with reconvergence alone.\n",
           rate_text(reported_figure(result, "normal")).text,
           rate_text(reported_figure(result, "reconverged")).text);
    puts("                   Total capacity, protecting     Traffic not protected, when there fails");
    puts("Method             Nothing     100%      60%       A link A router  A group  Any one");
    for (size_t i = 0; i < method_count(result); i++) {
        static const char *const kinds[] = {"link", "node", "srlg", "all"};
        json_object *method = reported(reported(result, "methods"), method_names[i].key);

        printf("%-18s", method_names[i].title);
        print_rate(method, "reconverged");
        print_rate(method, "protect100");
        print_rate(method, "protect60");
        printf("   ");
        for (size_t kind = 0; kind < COUNT_OF(kinds); kind++)
            print_unprotected(reported(method, "unprotected"), kinds[kind]);
        putchar('\n');
    }
}

static void loops_as_text(json_object *result)
{
    for (size_t i = 0; i < ROUTED_METHODS; i++) {
        json_object *method = reported(reported(result, "methods"), method_names[i].key);
        unsigned long long count = reported_count(method, "loopingFailures");

        if (count)
            say("With %s, traffic loops until its TTL ends in %llu failure%s. The others need %s for 100%%.",
                method_names[i].title, count, plural(count),
                rate_text(reported_figure(method, "withoutLoops")).text);
    }
}

static void tunnels_as_text(json_object *result)
{
    puts("\n                           Tunnels    At the busiest router");
    puts("Method             Primary  Bypass    End points  Mid points  RSVP/s  CPU at 1 ms  Router");
    for (size_t i = ROUTED_METHODS; i < method_count(result); i++) {
        json_object *method = reported(reported(result, "methods"), method_names[i].key);
        json_object *tunnels = reported(method, "tunnels"), *busiest = reported(method, "busiestRouter");
        double messages = reported_figure(busiest, "messagesPerSecond");

        say("%-18s%8llu%8llu%14llu%12llu%8.1f%12.1f%%  %s", method_names[i].title,
            reported_count(tunnels, "primary"), reported_count(tunnels, "bypass"),
            reported_count(busiest, "endPoints"), reported_count(busiest, "midPoints"), messages,
            messages / 10, busiest ? reported_text(busiest, "router") : "-");
    }
}

static void protect_as_text(json_object *routers)
{
    double together = 0;

    if (!json_object_array_length(routers)) {
        puts("\nNo router's repairs save any traffic.");
        return;
    }
    puts("\nThe routers whose repairs save most, of the traffic that meets a failure and has a way left:");
    puts("   Saved    Share  Together  Router");
    for (size_t i = 0; i < json_object_array_length(routers); i++) {
        json_object *router = json_object_array_get_idx(routers, i);

        together += reported_figure(router, "share");
        print_rate(router, "saved");
        say("%7.1f%% %8.1f%%  %s", 100 * reported_figure(router, "share"), 100 * together,
            reported_text(router, "router"));
    }
}

void capacity_as_text(json_object *result)
{
    links_as_text(result);
    totals_as_text(result);
    loops_as_text(result);
    tunnels_as_text(result);
    if (reported(result, "protect"))
        protect_as_text(reported(result, "protect"));
}
