/* The `bfd` block, `ip ospf bfd`, and the settings that they add up to for one session. */
#include <ctype.h>
#include <stdio.h>

#include "daemon/config/parser.h"

#define SHORTEST_INTERVAL 3300
#define LONGEST_INTERVAL 60000000
#define DEFAULT_INTERVAL 300000
#define DEFAULT_MULTIPLIER 3

const struct command_mode config_bfd_mode = {"bfd", &config_top_mode, "config-bfd"};
const struct command_mode config_bfd_profile_mode = {"profile", &config_bfd_mode, "config-bfd-profile"};
const struct command_mode config_bfd_peer_mode = {"peer", &config_bfd_mode, "config-bfd-peer"};

static struct config_bfd_profile *find_profile(const struct config *config, const char *name)
{
    VEC_EACH (profile, &config->bfd.profiles)
        if (strcmp(profile->name, name) == 0)
            return profile;
    return NULL;
}

/* Settings */

static void overlay(struct bfd_settings *settings, const struct config_bfd_options *options)
{
    if (options->transmit_interval)
        settings->transmit_interval = options->transmit_interval;
    if (options->receive_interval)
        settings->receive_interval = options->receive_interval;
    if (options->detect_multiplier)
        settings->detect_multiplier = options->detect_multiplier;
    if (options->passive)
        settings->passive = options->passive == SWITCH_ON;
    if (options->shutdown)
        settings->shutdown = options->shutdown == SWITCH_ON;
}

struct bfd_settings config_bfd_settings(const struct config *config, const struct config_bfd_peer *peer,
                                        const char *interface_profile)
{
    struct bfd_settings settings = {DEFAULT_INTERVAL, DEFAULT_INTERVAL, DEFAULT_MULTIPLIER, false, false};
    const struct config_bfd_profile *profile =
        find_profile(config, peer && peer->profile[0] ? peer->profile : interface_profile);

    if (profile)
        overlay(&settings, &profile->options);
    if (peer)
        overlay(&settings, &peer->options);
    return settings;
}

bool config_uses_bfd(const struct config *config)
{
    VEC_EACH (interface, &config->interfaces)
        if (interface->bfd || interface->isis.bfd)
            return true;
    return config->bfd.peers.count > 0;
}

/* Blocks */

static void enter_bfd(void *context, const struct command_line *line)
{
    (void)context, (void)line;
}

static void enter_profile(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config *config = parser->config;
    struct config_bfd_profile profile = {0};

    parser->bfd_options = &parser->refused_peer.options;
    if (!config_read_name(parser, line, "profile", profile.name))
        return;
    if (!find_profile(config, profile.name)) {
        if (config->bfd.profiles.count == CONFIG_MAX_BFD_BLOCKS) {
            config_report(parser, LEVEL_ERROR, "more than %d BFD profiles", CONFIG_MAX_BFD_BLOCKS);
            return;
        }
        VEC_PUSH(&config->bfd.profiles, profile);
    }
    parser->bfd_options = &find_profile(config, profile.name)->options;
}

static bool is_unicast(const struct addr *address)
{
    static const uint8_t zeroes[16], mapped[12] = {[10] = 0xff, 0xff};

    if (address->family == FAMILY_IPV4)
        return address->bytes[0] != 0 && address->bytes[0] < 224;
    return address->bytes[0] != 0xff && memcmp(address->bytes, zeroes, sizeof zeroes) != 0 &&
           memcmp(address->bytes, mapped, sizeof mapped) != 0;
}

static void read_address(struct config_parser *parser, const char *word, struct addr *address)
{
    if (word && !(addr_parse(word, address) && is_unicast(address)))
        config_report(parser, LEVEL_ERROR, "\"%.64s\" is not a unicast IPv4 or IPv6 address", word);
}

static bool read_peer(struct config_parser *parser, const struct command_line *line,
                      struct config_bfd_peer *peer)
{
    const char *interface = command_word(line, "IFNAME");
    unsigned errors = parser->errors;

    read_address(parser, command_word(line, "peer-address"), &peer->address);
    read_address(parser, command_word(line, "local"), &peer->local);
    if (interface && config_check_interface_name(parser, interface))
        snprintf(peer->interface, sizeof peer->interface, "%s", interface);
    if (parser->errors != errors)
        return false;
    if (peer->local.family && peer->local.family != peer->address.family)
        config_report(parser, LEVEL_ERROR, "the peer and the local address are of different families");
    else if (!interface && (addr_is_link_local(&peer->address) || addr_is_link_local(&peer->local)))
        config_report(parser, LEVEL_ERROR, "a link-local address needs \"interface NAME\"");
    return parser->errors == errors;
}

static struct config_bfd_peer *find_or_add_peer(struct config_parser *parser,
                                                const struct config_bfd_peer *peer)
{
    struct config_bfd *bfd = &parser->config->bfd;

    VEC_EACH (other, &bfd->peers) {
        bool same_interface = strcmp(other->interface, peer->interface) == 0;

        if (!addr_equal(&other->address, &peer->address) ||
            (!same_interface && other->interface[0] && peer->interface[0]))
            continue;
        if (same_interface && addr_equal(&other->local, &peer->local))
            return other;
        config_report(parser, LEVEL_ERROR,
                      "line %u has peer %s too: a peer has one session on each interface", other->line,
                      addr_text(&peer->address).s);
        return &parser->refused_peer;
    }
    if (bfd->peers.count == CONFIG_MAX_BFD_BLOCKS) {
        config_report(parser, LEVEL_ERROR, "more than %d BFD peers", CONFIG_MAX_BFD_BLOCKS);
        return &parser->refused_peer;
    }
    VEC_PUSH(&bfd->peers, *peer);
    return &bfd->peers.items[bfd->peers.count - 1];
}

static void enter_peer(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_bfd_peer peer = {.line = parser->line};

    parser->peer = read_peer(parser, line, &peer) ? find_or_add_peer(parser, &peer) : &parser->refused_peer;
    parser->bfd_options = &parser->peer->options;
}

/* Inside a profile or a peer */

/* From milliseconds with up to three decimals; 0 for anything else. */
static uint64_t parse_microseconds(const char *text)
{
    uint64_t value = 0;

    for (; isdigit((unsigned char)*text) && value <= LONGEST_INTERVAL; text++)
        value = value * 10 + (uint64_t)(*text - '0') * 1000;
    if (*text == '.' && text[1]) {
        text++;
        for (unsigned weight = 100; weight && isdigit((unsigned char)*text); weight /= 10)
            value += weight * (*text++ - '0');
    }
    return *text ? 0 : value;
}

static void set_interval(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    uint64_t interval = parse_microseconds(command_word(line, "MS"));

    if (interval < SHORTEST_INTERVAL || interval > LONGEST_INTERVAL)
        config_report(
            parser, LEVEL_ERROR,
            "\"%.64s\" is not an interval: expected 3.3 to 60000 milliseconds, with up to 3 decimals",
            command_word(line, "MS"));
    else if (command_word(line, "receive-interval"))
        parser->bfd_options->receive_interval = interval;
    else
        parser->bfd_options->transmit_interval = interval;
}

static void set_multiplier(void *context, const struct command_line *line)
{
    ((struct config_parser *)context)->bfd_options->detect_multiplier = command_number(line, "count", 0);
}

static void set_switch(void *context, const struct command_line *line)
{
    struct config_bfd_options *options = ((struct config_parser *)context)->bfd_options;

    *(command_word(line, "shutdown") ? &options->shutdown : &options->passive) =
        command_word(line, "no") ? SWITCH_OFF : SWITCH_ON;
}

static void ignore_echo(void *context, const struct command_line *line)
{
    if (!command_word(line, "no"))
        config_report(context, LEVEL_WARNING, "echo mode is not supported: this line has no effect");
}

static void ignore_minimum_ttl(void *context, const struct command_line *line)
{
    (void)line;
    config_report(context, LEVEL_WARNING, "\"minimum-ttl\" has no effect: multihop BFD is not supported");
}

static void set_peer_profile(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;

    config_read_name(parser, line, "profile", parser->peer->profile);
    parser->peer->profile_line = parser->line;
}

/* interface */

/* Quagga's form. Its timers make a profile whose name, having blanks, is none that a file can give. */
static void use_own_timers(struct config_parser *parser, const struct command_line *line)
{
    struct config_bfd_profile profile = {
        .options = {.detect_multiplier = command_number(line, "count", 0),
                    .receive_interval = 1000 * command_number(line, "receive", 0),
                    .transmit_interval = 1000 * command_number(line, "transmit", 0)}};

    snprintf(profile.name, sizeof profile.name, "%u %u %u", profile.options.detect_multiplier,
             profile.options.receive_interval / 1000, profile.options.transmit_interval / 1000);
    if (!find_profile(parser->config, profile.name))
        VEC_PUSH(&parser->config->bfd.profiles, profile);
    if (!parser->interface->bfd_profile_line)
        memcpy(parser->interface->bfd_profile, profile.name, sizeof profile.name);
}

static void enable_for_ospf(void *context, const struct command_line *line)
{
    struct config_parser *parser = context;
    struct config_interface *interface = parser->interface;

    interface->bfd = true;
    if (command_word(line, "count"))
        use_own_timers(parser, line);
    interface->bfd_strict |= command_word(line, "strict") != NULL;
    if (command_word(line, "NAME") && config_read_name(parser, line, "profile", interface->bfd_profile))
        interface->bfd_profile_line = parser->line;
}

/* clang-format off */
#define SESSION_COMMANDS(mode)                                                                               \
    CONFIG_LEAVE(mode),                                                                                      \
    {mode, "<receive-interval|transmit-interval> ; MS", set_interval,                                          \
     "The shortest interval that we accept\nThe interval that we wish to send at\n3.3 to 60000 ms"},         \
    {mode, "detect-multiplier ; (1-255)$count", set_multiplier,                                                \
     "How many of our packets the peer may miss\nPackets"},                                                  \
    {mode, "[no] <shutdown|passive-mode>", set_switch,                                                       \
     "Negate\nKeep the session in AdminDown\nWait for the peer to speak first"},                             \
    {mode, "[no] echo-mode", ignore_echo,                                                                    \
     "Negate\nFRR's echo mode, ignored"},                                                                    \
    {mode, "<echo|echo-interval> TEXT...", ignore_echo,                                                      \
     "FRR's echo timers, ignored\nFRR's echo timer, ignored\nValue"},                                        \
    {mode, "minimum-ttl ; (1-254)", ignore_minimum_ttl,                                                        \
     "FRR's multihop limit, ignored\nTTL"}

static const struct command commands[] = {
    {&config_top_mode, "bfd", enter_bfd,
     "Bidirectional Forwarding Detection"},
    CONFIG_LEAVE(&config_bfd_mode),
    {&config_bfd_mode, "profile NAME", enter_profile,
     "Settings for several sessions\nIts name"},
    {&config_bfd_mode, "peer ADDRESS$peer-address {local-address ADDRESS$local|interface IFNAME|vrf default!}",
     enter_peer,
     "A static session\nIPv4 or IPv6 address\nOur end\nIPv4 or IPv6 address\nWhere the peer is\n"
     "Its name; it need not exist yet" DEFAULT_VRF_HELP},
    SESSION_COMMANDS(&config_bfd_profile_mode),
    SESSION_COMMANDS(&config_bfd_peer_mode),
    {&config_bfd_peer_mode, "profile ; NAME", set_peer_profile,
     "Take what is not set here from a profile\nIts name"},
    {&config_interface_mode, "ip ospf bfd [(2-255)$count (4-60000)$receive (4-60000)$transmit]", enable_for_ospf,
     "IP settings\nOSPF settings\nWatch each neighbor with BFD\nPackets that the peer may miss\n"
     "The shortest interval that we accept, in ms\nThe interval that we wish to send at, in ms"},
    {&config_interface_mode, "ip ospf bfd <profile ; NAME|strict>", enable_for_ospf,
     "IP settings\nOSPF settings\nWatch each neighbor with BFD\nThe sessions' settings\nA profile's name\n"
     "Form no adjacency until BFD is up"},
};
/* clang-format on */

void config_add_bfd_commands(struct grammar *grammar)
{
    grammar_add(grammar, commands, COUNT_OF(commands));
}

static void check_profile(struct config_parser *parser, const char *name, unsigned line)
{
    parser->line = line;
    if (name[0] && !find_profile(parser->config, name))
        config_report(parser, parser->unfinished ? LEVEL_WARNING : LEVEL_ERROR,
                      "BFD profile \"%s\" is not defined", name);
}

void config_finish_bfd(struct config_parser *parser)
{
    VEC_EACH (peer, &parser->config->bfd.peers)
        check_profile(parser, peer->profile, peer->profile_line);
    VEC_EACH (interface, &parser->config->interfaces) {
        check_profile(parser, interface->bfd_profile, interface->bfd_profile_line);
        check_profile(parser, interface->isis.bfd_profile, interface->isis.bfd_profile_line);
    }
}
