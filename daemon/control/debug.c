#include "daemon/control/debug.h"

#include <limits.h>

#include "daemon/daemon.h"
#include "daemon/show/show.h"
#include "proto/isis/isis.h"
#include "proto/ospf/ospf.h"

#define DEBUG_OSPF_PACKETS (DEBUG_OSPF_SENT | DEBUG_OSPF_RECEIVED)
#define DEBUG_OSPF (DEBUG_OSPF_PACKETS | DEBUG_OSPF_EVENT | DEBUG_OSPF_ISM | DEBUG_OSPF_NSM | DEBUG_OSPF_LSA)
#define DEBUG_ISIS                                                                                           \
    (DEBUG_ISIS_HELLOS | DEBUG_ISIS_SNPS | DEBUG_ISIS_LSPS | DEBUG_ISIS_EVENTS | DEBUG_ISIS_SPF)

static const char *const packet_words[] = {
    [OSPF_HELLO] = "hello",      [OSPF_DESCRIPTION] = "dd", [OSPF_REQUEST] = "ls-request",
    [OSPF_UPDATE] = "ls-update", [OSPF_ACK] = "ls-ack",
};

static const struct {
    enum debug_topic topic;
    const char *group, *word; /* the group comes first in the command, and may be empty */
} subjects[] = {
    {DEBUG_OSPF_EVENT, "ospf ", "event"},
    {DEBUG_OSPF_ISM, "ospf ", "ism"},
    {DEBUG_OSPF_NSM, "ospf ", "nsm"},
    {DEBUG_OSPF_LSA, "ospf ", "lsa"},
    {DEBUG_ISIS_HELLOS, "isis ", "adj-packets"},
    {DEBUG_ISIS_SNPS, "isis ", "snp-packets"},
    {DEBUG_ISIS_LSPS, "isis ", "update-packets"},
    {DEBUG_ISIS_EVENTS, "isis ", "events"},
    {DEBUG_ISIS_SPF, "isis ", "spf-events"},
    {DEBUG_BFD_PEER, "bfd ", "peer"},
    {DEBUG_FAST_REROUTE, "", "fast-reroute"},
    {DEBUG_KERNEL, "", "kernel"},
};

static unsigned packet_topics(const struct command_line *line)
{
    unsigned topics = 0;

    for (enum ospf_packet_type type = OSPF_HELLO; type < OSPF_PACKET_TYPE_END; type++)
        if (command_word(line, "all") || command_word(line, packet_words[type]))
            topics |= ospf_packet_topic(type, OSPF_SENT) | ospf_packet_topic(type, OSPF_RECEIVED);
    if (command_word(line, "send"))
        return topics & DEBUG_OSPF_SENT;
    return command_word(line, "recv") ? topics & DEBUG_OSPF_RECEIVED : topics;
}

static unsigned named_topics(const struct command_line *line)
{
    if (command_word(line, "packet"))
        return packet_topics(line);
    for (size_t i = 0; i < COUNT_OF(subjects); i++)
        if (command_word(line, subjects[i].word))
            return subjects[i].topic;
    return command_word(line, "ospf") ? DEBUG_OSPF : command_word(line, "isis") ? DEBUG_ISIS : UINT_MAX;
}

static void switch_topics(void *context, const struct command_line *line)
{
    struct daemon *daemon = ((struct reply *)context)->daemon;

    if (command_word(line, "no") || command_word(line, "undebug"))
        daemon->logger.topics &= ~named_topics(line);
    else
        daemon->logger.topics |= named_topics(line);
    if (daemon->ospf)
        ospf_set_debugging(daemon->ospf, daemon->logger.topics);
    if (daemon->isis)
        isis_set_debugging(daemon->isis, daemon->logger.topics);
}

static void debugging_text(struct reply *reply, struct json_object *value)
{
    if (!element(member(value, "debugging"), 0))
        printbuf_strappend(reply->text, "Debugging is off\n");
    render_each(reply->text, member(value, "debugging"), "debug {}\n");
}

static void show_debugging(void *context, const struct command_line *line)
{
    struct reply *reply = context;
    unsigned topics = reply->daemon->logger.topics;
    struct json_object *value = json_object_new_object(), *list = put_array(value, "debugging");

    (void)line;
    for (enum ospf_packet_type type = OSPF_HELLO; type < OSPF_PACKET_TYPE_END; type++) {
        bool sent = topics & ospf_packet_topic(type, OSPF_SENT);
        bool received = topics & ospf_packet_topic(type, OSPF_RECEIVED);

        if (sent || received)
            put_printf(list, NULL, "ospf packet %s%s", packet_words[type],
                       !received ? " send"
                       : !sent   ? " recv"
                                 : "");
    }
    for (size_t i = 0; i < COUNT_OF(subjects); i++)
        if (topics & subjects[i].topic)
            put_printf(list, NULL, "%s%s", subjects[i].group, subjects[i].word);
    reply_show(reply, value, debugging_text);
}

#define DEBUG_HELP "Log in detail\n"
#define NO_DEBUG_HELP "Switch off\n" DEBUG_HELP
#define SWITCH(syntax, help)                                                                                 \
    {&show_mode, "debug " syntax, switch_topics, DEBUG_HELP help},                                           \
    {                                                                                                        \
        &show_mode, "no debug " syntax, switch_topics, NO_DEBUG_HELP help                                    \
    }

/* clang-format off */
static const struct command commands[] = {
    SWITCH("ospf packet <hello|dd|ls-request|ls-update|ls-ack|all> [send|recv] [detail]",
           "OSPF\nPackets\nHello\nDatabase Description\nLink State Request\nLink State Update\n"
           "Link State Acknowledgment\nAll five types\nOnly those sent\nOnly those received\n"
           "The same: a packet's LSAs are always listed"),
    SWITCH("ospf <event|ism|nsm|lsa>",
           "OSPF\nSPF runs and dropped packets\nInterface events and elections\nEvery change of a neighbor's state\n"
           "LSAs that enter or leave the database"),
    SWITCH("isis <adj-packets|snp-packets|update-packets|events|spf-events>",
           "IS-IS\nHellos\nCSNPs and PSNPs\nLSPs\nAdjacencies' states, our own LSPs and dropped PDUs\nSPF runs"),
    SWITCH("bfd peer",
           "BFD\nEach session's settings, and both ends' states"),
    SWITCH("fast-reroute",
           "Backups as they are installed, and switchovers"),
    SWITCH("kernel",
           "Routes and groups as they are written to the kernel"),
    {&show_mode, "no debug <all|ospf|isis>", switch_topics, NO_DEBUG_HELP "Everything\nOSPF\nIS-IS"},
    {&show_mode, "undebug all", switch_topics, "Switch debugging off\nEverything"},
    {&show_mode, "show debugging [json]", show_debugging, "Show the router's state\nWhat is logged in detail\nAs JSON"},
};
/* clang-format on */

void debug_add_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}
