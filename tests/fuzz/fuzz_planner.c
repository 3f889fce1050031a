/* The planner's readers. An input's first character picks the file's name, and so its format. After a form
 * feed may come what any router's configuration says.
 *
 * The linker puts the __wrap_ functions in the place of the real ones. So no input opens a real file, and
 * give_up() comes back here. It frees nothing, so all that was allocated since the start is freed for it. */
#include <errno.h>
#include <iconv.h>
#include <libxml/parser.h>
#include <setjmp.h>
#include <stdarg.h>
#include <sys/stat.h>

#include "planner/read/demands.h"
#include "planner/read/plan.h"
#include "planner/read/read.h"
#include "planner/read/values.h"
#include "planner/report.h"
#include "tests/fuzz/fuzz.h"

#define MOST_BLOCKS (1 << 18)
#define TRIANGLE "a,b,metric,interface_a\nr1,r2,1,e1\nr1,r2,2,e2\nr2,r3,1,\nr3,r1,1,\nr4,r5,1,\n"

enum kind {
    GML,
    GRAPHML,
    CSV,
    CLAB,
    JSON,
    BY_CONTENT,
    BY_ATTRIBUTE,
    BY_AREA,
    DEMANDS,
    PLAN,
    KINDS
};

static const char *const names[KINDS] = {"in.gml", "in.graphml", "in.csv", "in.yml", "in.json",
                                         "in",     "in",         "in.yml", "in",     "in"};

static struct reader input, configuration;
static jmp_buf way_back;
static bool tracking, refused;
static void *blocks[MOST_BLOCKS];
static size_t block_count;

int __sanitizer_install_malloc_and_free_hooks(void (*allocated)(void *, size_t), void (*freed)(void *));
__typeof__(give_up) __wrap_give_up;
__typeof__(complain) __wrap_complain;
__typeof__(fopen) __wrap_fopen, __real_fopen;
__typeof__(stat) __wrap_stat, __real_stat;
__typeof__(iconv_open) __wrap_iconv_open, __real_iconv_open;

PRINTF_LIKE(2) void __wrap_give_up(enum exit_code code, const char *format, ...)
{
    char message[256];
    va_list arguments;

    va_start(arguments, format);
    FUZZ_ASSERT(code != EXIT_DONE && vsnprintf(message, sizeof message, format, arguments) > 0);
    va_end(arguments);
    longjmp(way_back, 1);
}

void __wrap_complain(const char *format, ...)
{
    (void)format;
}

FILE *__wrap_fopen(const char *path, const char *mode)
{
    struct reader file = strstr(path, ".conf")           ? configuration
                         : strcmp(path, "triangle") == 0 ? reader_of(TRIANGLE, strlen(TRIANGLE))
                                                         : input;

    return tracking ? fmemopen((void *)file.at, file.left, mode) : __real_fopen(path, mode);
}

int __wrap_stat(const char *path, struct stat *status)
{
    if (!tracking)
        return __real_stat(path, status);
    *status = (struct stat){.st_mode = S_IFREG};
    errno = ENOENT;
    return configuration.left && strstr(path, ".conf") ? 0 : -1;
}

/* The C library keeps what it loads for an encoding. */
iconv_t __wrap_iconv_open(const char *to, const char *from)
{
    tracking = false;

    iconv_t converter = __real_iconv_open(to, from);

    tracking = true;
    return converter;
}

static void note_allocation(void *block, size_t size)
{
    (void)size;
    if (tracking && block_count < MOST_BLOCKS)
        blocks[block_count++] = block;
}

static void note_release(void *block)
{
    for (size_t i = block_count; i-- > 0;)
        if (blocks[i] == block) {
            blocks[i] = blocks[--block_count];
            return;
        }
}

static void check_network(const struct network *network)
{
    VEC_EACH (node, &network->nodes)
        FUZZ_ASSERT(*node->name);
    VEC_EACH (link, &network->links) {
        FUZZ_ASSERT(link->a < network->nodes.count && link->b < network->nodes.count && link->a != link->b);
        FUZZ_ASSERT(!network->nodes.items[link->a].lan && link->metric && link->capacity >= 0);
    }
    graph_free(network_graph(network, 0));
}

static void read_as(enum kind kind)
{
    struct network network = read_network(kind >= DEMANDS ? "triangle" : names[kind],
                                          kind == BY_ATTRIBUTE ? "cost" : NULL, kind == BY_AREA ? "0" : NULL);

    if (kind == PLAN)
        read_plan(names[kind], &network);
    if (kind == DEMANDS) {
        struct demands demands = read_demands(names[kind], &network);

        for (size_t i = 0; i < demands.node_count * demands.node_count; i++)
            FUZZ_ASSERT(demands.rates[i] >= 0 && __builtin_isfinite(demands.rates[i]));
        demands_free(&demands);
    }
    check_network(&network);
    network_free(&network);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static bool hooked;

    if (size < 2)
        return 0;
    if (!hooked) {
        /* What the libraries set up once is not an input's to free. */
        xmlInitParser();
        free(likeness_of("\u00e9"));
        hooked = __sanitizer_install_malloc_and_free_hooks(note_allocation, note_release);
    }

    const uint8_t *end = data + size, *feed = memchr(data + 1, '\f', size - 1);

    input = reader_of(data + 1, (feed ? feed : end) - data - 1);
    configuration = feed ? reader_of(feed + 1, end - feed - 1) : reader_of(NULL, 0);
    tracking = true;
    refused = false;
    if (setjmp(way_back))
        refused = true;
    else
        read_as((uint8_t)(data[0] - '0') % KINDS);
    xmlResetLastError();
    tracking = false;
    while (refused && block_count)
        free(blocks[--block_count]);
    /* After a success, what is left is for the leak checker to find. */
    memset(blocks, 0, block_count * sizeof *blocks);
    block_count = 0;
    return 0;
}

static seed_fn *sow_checked;

/* A seed that is refused would lead nowhere. */
static void check_seed(const void *data, size_t size)
{
    LLVMFuzzerTestOneInput(data, size);
    if (refused)
        fprintf(stderr, "refused: %.*s\n", (int)size, (const char *)data);
    FUZZ_ASSERT(!refused);
    sow_checked(data, size);
}

static void sow_lab(enum kind kind, const char *topology, const char *router)
{
    size_t size;
    char *first = fuzz_read_file(topology, &size), *prefix = text_of("%d%s\f", kind, first);

    fuzz_sow_files(check_seed, prefix, router);
    free(prefix);
    free(first);
}

void fuzz_seeds(seed_fn *sow)
{
    static const char *const seeds[] = {
        "6graph [ directed 1 node [ id 1 label \"a&amp;\" graphics [ x 1 y 2 ] ] node [ id 2 ]\n"
        "edge [ source 1 target 2 cost 5 LinkSpeedRaw 1e9 srlg 3 ] edge [ source 2 target 1 cost 7.0 ] ]",
        "1<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?><graphml><key id=\"l\" for=\"node\" "
        "attr.name=\"label\"/>"
        "<key id=\"c\" attr.name=\"capacity\"><default>10G</default></key><key id=\"y\" "
        "attr.name=\"Latitude\"/>"
        "<graph edgedefault=\"undirected\"><node id=\"a\"><data key=\"l\">Z\xfcrich</data><data "
        "key=\"y\">47</data>"
        "</node><node id=\"b\"/><edge source=\"a\" target=\"b\"/></graph></graphml>",
        "2a,b,metric,metric_back,capacity,srlg,interface_a,interface_b\r\nr1,\"r 2\",1,2,10G,1 2,e1,e2\r\n",
        "5a;b;metric;capacity\nr1;r2;1;2,5 Gbit/s\n# note\nr2;r3;3;\n",
        "4{\"maxMetric\": 65535, \"routers\": [{\"id\": \"10.0.0.1\", \"rmrc\": false}, {\"id\": "
        "\"10.0.0.2\"}],"
        "\"lans\": [{\"id\": \"lan-10.1.0.1\"}], \"links\": [{\"a\": \"10.0.0.1\", \"b\": \"lan-10.1.0.1\", "
        "\"metric\": 1}, {\"a\": \"10.0.0.1\", \"b\": \"10.0.0.2\", \"metric\": 1, \"metricBack\": 2, "
        "\"marks\": false, \"srlg\": [1], \"backupWeights\": [1, 0]}]}",
        "8from,to,rate\nr1,r2,10M\nR2,r3,1.5e3\nr1,r4,1\nr1,r1,1\nr1,r2,2\n",
    };
    static const char *const arcs[][2] = {{"r1", "r2"}, {"r2", "r1"}, {"r1", "r2"}, {"r2", "r1"},
                                          {"r2", "r3"}, {"r3", "r2"}, {"r3", "r1"}, {"r1", "r3"},
                                          {"r4", "r5"}, {"r5", "r4"}};
    char *plan;
    size_t size;
    FILE *out = open_memstream(&plan, &size);

    sow_checked = sow;
    for (size_t i = 0; i < COUNT_OF(seeds); i++)
        check_seed(seeds[i], strlen(seeds[i]));
    fuzz_sow_files(check_seed, "0", "docs/*.gml");
    sow_lab(CLAB, "containerlab/ring-isis/ring-isis.clab.yml", "containerlab/ring-isis/r1.conf");
    sow_lab(BY_AREA, "containerlab/ring/ring.clab.yml", "containerlab/ring/r1.conf");
    sow_lab(CLAB, "containerlab/mixed/mixed.clab.yml", "containerlab/mixed/frr.conf");
    fprintf(out, "%d{\"weights\": [", PLAN);
    for (size_t i = 0; i < COUNT_OF(arcs); i++)
        fprintf(out, "%s{\"router\": \"%s\", \"to\": \"%s\", \"parallel\": %d, \"cost\": 3}", i ? ",\n" : "",
                arcs[i][0], arcs[i][1], 1 + (i / 2 == 1));
    fputs("]}", out);
    fclose(out);
    check_seed(plan, size);
    free(plan);
}
